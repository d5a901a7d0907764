# The arrows are read from the paper's equations, as extracted from its PDF.
# Units A, B, C and D; a small letter is a failed unit, A′ is partly failed and A″ is degraded by repair.
title: Four units, one of which degrades
source: >-
  Vijay Goyal and Pardeep Goel, "Behavior analysis of four units system with preventive maintenance
  and degradation in one unit post failure"
base: 3
states:
  0: {label: ABCD}
  1: {label: A′BCD, status: reduced, busy: true, visit: true}
  2: {label: aBCD, status: failed, busy: true, visit: true}
  3: {label: A″BCD, status: reduced}
  4: {label: a″BCD, status: failed, busy: true, visit: true}
  5: {label: ABcD, status: failed, busy: true, visit: true}
  6: {label: AbCD, status: failed, busy: true, visit: true}
  7: {label: ABCd, status: failed, busy: true, visit: true}
  8: {label: A′BcD, status: failed, busy: true, visit: true}
  9: {label: A′bCD, status: failed, busy: true, visit: true}
  10: {label: A′BCd, status: failed, busy: true, visit: true}
  11: {label: A″bCD, status: failed, busy: true, visit: true}
  12: {label: A″BcD, status: failed, busy: true, visit: true}
  13: {label: A″BCd, status: failed, busy: true, visit: true}
transitions:
  - 0 -> 1: λ1
  - 0 -> 2: λ
  - 0 -> 5: λ5
  - 0 -> 6: λ4
  - 0 -> 7: λ6
  - 1 -> 0: w1
  - 1 -> 2: λ2
  - 1 -> 8: λ5
  - 1 -> 9: λ4
  - 1 -> 10: λ6
  - 2 -> 3: w2
  - 3 -> 4: λ3
  - 3 -> 11: λ4
  - 3 -> 12: λ5
  - 3 -> 13: λ6
  - 4 -> 0: g(t)
  - 4 -> 3: w3
  - 5 -> 0: w5
  - 6 -> 0: w4
  - 7 -> 0: w6
  - 8 -> 1: w5
  - 9 -> 1: w4
  - 10 -> 1: w6
  - 11 -> 3: w4
  - 12 -> 3: w5
  - 13 -> 3: w6
clocks:
  g: exponential(rate=w3)
# The first entry of the paper's availability table.
parameters:
  {λ: 0.005, λ1: 0.005, λ2: 0.005, λ3: 0.005, λ4: 0.005, λ5: 0.005, λ6: 0.005,
   w: 0.8, w1: 0.8, w2: 0.8, w3: 0.8, w4: 0.8, w5: 0.8, w6: 0.8}
cases:
  particular:
    {λ1: λ, λ2: λ, λ3: λ, λ4: λ, λ5: λ, λ6: λ,
     w1: w, w2: w, w3: w, w4: w, w5: w, w6: w, g: exponential(rate=w)}
studies:
  - {title: MTSF against the failure rate, case: particular, measure: mtsf, vary: {λ: '0.05:0.25:0.05'}}
  - title: Availability against the failure and repair rates
    case: particular
    measure: availability
    vary: {λ: '0.005:0.009:0.002', w: [0.8, 0.85, 0.9]}
