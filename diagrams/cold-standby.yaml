title: Two units in cold standby
states:
  S0: {label: spare ready}
  S1: {label: no spare, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: μ
  - S1 -> S2: λ
  - S2 -> S1: μ
parameters: {λ: 0.01, μ: 0.5, R: 1000, C: 100}
measures:
  profit: R*availability - C*busy
