title: Two units in parallel, one server
states:
  S0: {label: both work}
  S1: {label: one works, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: 2λ
  - S1 -> S0: μ
  - S1 -> S2: λ
  - S2 -> S1: μ
parameters: {λ: 0.01, μ: 0.5}
