# A unit goes to preventive maintenance (Pm) after a maximum operation time, of rate α0. A repair (F_{ur}) that passes a
# maximum time, of rate β0, gives way to a replacement (F_{urp}). W is waiting; capitals mark a job that goes on.
title: Cold standby with maximum operation and repair times
states:
  S0: {label: "O, Cs"}
  S1: {label: "O, Pm", busy: pm}
  S2: {label: "O, F_{ur}", busy: repair}
  S3: {label: "O, F_{urp}", busy: replacement}
  S4: {label: "PM, WPm", status: failed, busy: pm}
  S5: {label: "PM, F_{wr}", status: failed, busy: pm}
  S6: {label: "F_{UR}, WPm", status: failed, busy: repair}
  S7: {label: "F_{UR}, F_{wr}", status: failed, busy: repair}
  S8: {label: "F_{URP}, WPm", status: failed, busy: replacement}
  S9: {label: "F_{URP}, F_{wr}", status: failed, busy: replacement}
  S10: {label: "F_{urp}, WPM", status: failed, busy: replacement}
  S11: {label: "F_{urp}, F_{WR}", status: failed, busy: replacement}
transitions:
  - S0 -> S1: α0
  - S0 -> S2: λ
  - S1 -> S0: f(t)
  - S1 -> S4: α0
  - S1 -> S5: λ
  - S2 -> S0: g(t)
  - S2 -> S3: β0
  - S2 -> S6: α0
  - S2 -> S7: λ
  - S3 -> S0: h(t)
  - S3 -> S8: α0
  - S3 -> S9: λ
  - S4 -> S1: f(t)
  - S5 -> S2: f(t)
  - S6 -> S1: g(t)
  - S6 -> S10: β0
  - S7 -> S2: g(t)
  - S7 -> S11: β0
  - S8 -> S1: h(t)
  - S9 -> S2: h(t)
  - S10 -> S1: h(t)
  - S11 -> S2: h(t)
clocks:
  f: exponential(rate=α)
  g: exponential(rate=θ)
  h: exponential(rate=β)
parameters: {α0: 0.05, β0: 0.2, λ: 0.02, α: 2, θ: 0.5, β: 1, K0: 5000, K1: 200, K2: 150, K3: 100, K4: 75, K5: 900}
measures:
  profit: K0*availability - K1*busy_pm - K2*busy_repair - K3*busy_replacement - K4*visits - K5*count(h)
