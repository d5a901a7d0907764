# Two units in cold standby. A failed unit is inspected, then repaired with chance p or else replaced.
title: Cold standby with inspection, then repair or replacement
states:
  S0: {label: spare ready}
  S1: {label: inspecting, busy: inspection}
  S2: {label: repairing, busy: repair}
  S3: {label: replacing, busy: replacement}
  S4: {label: inspecting, status: failed, busy: inspection}
  S5: {label: repairing, status: failed, busy: repair}
  S6: {label: replacing, status: failed, busy: replacement}
transitions:
  - S0 -> S1: λ
  - S1 -> S2: p*h(t)
  - S1 -> S3: (1-p)*h(t)
  - S1 -> S4: λ
  - S2 -> S0: g(t)
  - S2 -> S5: λ
  - S3 -> S0: f(t)
  - S3 -> S6: λ
  - S4 -> S5: p*h(t)
  - S4 -> S6: (1-p)*h(t)
  - S5 -> S1: g(t)
  - S6 -> S1: f(t)
clocks:
  h: exponential(rate=θ)
  g: lognormal(mean=4, sd=2)
  f: deterministic(time=1)
parameters: {λ: 0.02, p: 0.7, θ: 2, R: 1000, C1: 50, C2: 100, C3: 2000}
measures:
  profit: R*availability - C1*busy_inspection - C2*busy_repair - C3*busy_replacement
