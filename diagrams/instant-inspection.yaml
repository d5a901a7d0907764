# S1 takes no time, so p and 1 - p are probabilities and not rates.
title: One unit, repaired or replaced after an inspection that takes no time
states:
  S0: {label: works}
  S1: {label: inspection, status: failed, instant: true}
  S2: {label: repair, status: failed, busy: repair}
  S3: {label: replacement, status: failed, busy: replacement}
transitions:
  - S0 -> S1: λ
  - S1 -> S2: p
  - S1 -> S3: 1-p
  - S2 -> S0: g(t)
  - S3 -> S0: {rate: h(t), event: replacement}
clocks:
  g: exponential(rate=θ)
  h: exponential(rate=β)
parameters: {λ: 0.1, p: 0.7, θ: 2, β: 4, K0: 1000, K1: 50, K2: 400}
measures:
  profit: K0*availability - K1*count(g) - K2*count(replacement)
