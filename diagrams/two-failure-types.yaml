# The arrows are read from the paper's equations, as extracted from its PDF.
title: Two kinds of failure, with preventive maintenance
source: >-
  Khaled Moh. El-Said and Nareman Raghb, "Studies the Reliability and Availability Characteristics
  of Two Different System under Preventive Maintenance"
states:
  0: {label: normal}
  1: {label: failure 1, status: failed, busy: repair}
  2: {label: failure 2, status: failed, busy: repair}
  3: {label: maintenance, busy: maintenance}
transitions:
  - 0 -> 1: λ1
  - 0 -> 2: λ2
  - 0 -> 3: μ3
  - 1 -> 0: f(t)
  - 2 -> 0: g(t)
  - 3 -> 0: h(t)
clocks:
  f: exponential(rate=μ1)
  g: exponential(rate=μ2)
  h: exponential(rate=μ4)
parameters: {λ1: 0.1, λ2: 0.25, μ1: 0.1, μ2: 0.3, μ3: 0.7, μ4: 0.7}
cases:
  exponential: {f: exponential(rate=μ1), g: exponential(rate=μ2), h: exponential(rate=μ4)}
  without-maintenance: {μ3: 0, f: exponential(rate=μ1), g: exponential(rate=μ2)}
studies:
  - title: With and without maintenance
    case: [default, without-maintenance]
    measure: [availability, mtsf]
    vary: {λ1: '0.1:1:0.1'}
