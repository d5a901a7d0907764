title: One unit with repair
states:
  S0: {label: working}
  S1: {label: under repair, status: failed, busy: true}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: μ
parameters: {λ: 0.01, μ: 0.5}
