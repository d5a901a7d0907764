# The arrows are read from the paper's equations, as extracted from its PDF.
# The clocks f, g, h and u repair units 1 to 4, and v ends maintenance. An interrupted repair starts again.
title: Three out of four, with preventive maintenance
source: >-
  M. Yas. Haggag, "Profit Analysis and Availability of a repairable redundant 3-out-of-4 system
  involving Preventive Maintenance"
states:
  0: {}
  1: {busy: repair}
  2: {busy: repair}
  3: {busy: repair}
  4: {status: failed, busy: repair}
  5: {status: failed, busy: repair}
  6: {status: failed, busy: repair}
  7: {status: failed, busy: repair}
  8: {status: failed, busy: repair}
  9: {status: failed, busy: repair}
  10: {status: failed, busy: repair}
  11: {status: failed, busy: repair}
  12: {status: failed, busy: repair}
  13: {busy: maintenance}
transitions:
  - 0 -> 1: β3
  - 0 -> 2: β2
  - 0 -> 3: β1
  - 0 -> 13: λ
  - 1 -> 0: h(t)
  - 1 -> 5: β1
  - 1 -> 6: β2
  - 1 -> 10: β4
  - 2 -> 0: g(t)
  - 2 -> 4: β1
  - 2 -> 8: β3
  - 2 -> 9: β4
  - 3 -> 0: f(t)
  - 3 -> 7: β4
  - 3 -> 11: β2
  - 3 -> 12: β3
  - 4 -> 2: f(t)
  - 5 -> 1: f(t)
  - 6 -> 1: g(t)
  - 7 -> 3: u(t)
  - 8 -> 2: h(t)
  - 9 -> 2: u(t)
  - 10 -> 1: u(t)
  - 11 -> 3: g(t)
  - 12 -> 3: h(t)
  - 13 -> 0: v(t)
clocks:
  f: exponential(rate=α1)
  g: exponential(rate=α2)
  h: exponential(rate=α3)
  u: exponential(rate=α4)
  v: exponential(rate=δ)
parameters:
  {β1: 0.03, β2: 0.04, β3: 0.05, β4: 0.06, α1: 0.3, α2: 0.4, α3: 0.5, α4: 0.6,
   λ: 0.02, δ: 0.2, R: 1000, C1: 100, C2: 50}
measures:
  profit: R*availability - C1*busy_repair - C2*busy_maintenance
cases:
  without-maintenance: {λ: 0}
  fixed-times:
    f: deterministic(time=1/α1)
    g: deterministic(time=1/α2)
    h: deterministic(time=1/α3)
    u: deterministic(time=1/α4)
    v: deterministic(time=1/δ)
studies:
  - title: Availability and profit over time
    case: [default, without-maintenance]
    measure: [availability(t), 'total(profit, t)']
    vary: {t: '0:10:1'}
  - title: Against the failure rate of unit 1
    case: [default, without-maintenance]
    measure: [mtsf, availability, busy_repair, profit]
    vary: {β1: '0:0.1:0.01'}
  - title: Against the repair rate of unit 1
    case: [default, without-maintenance]
    measure: [mtsf, availability, busy_repair, profit]
    vary: {α1: '0:0.1:0.01'}
