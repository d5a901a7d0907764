# The repairs g and h start at different moments. That is solved exactly while at most one of them is not
# phase-type. For the case "lognormal", use: rpgt simulate two-repairmen --case lognormal
title: Two unlike units in parallel, each with its own repairman
states:
  S0: {label: both work}
  S1: {label: A in repair, busy: A}
  S2: {label: B in repair, busy: B}
  S3: {label: both in repair, status: failed, busy: [A, B]}
transitions:
  - S0 -> S1: λ1
  - S0 -> S2: λ2
  - S1 -> S0: g(t)
  - S2 -> S0: h(t)
  - S1 -> S3: λ2
  - S2 -> S3: λ1
  - S3 -> S2: g(t)
  - S3 -> S1: h(t)
clocks:
  g: exponential(mean=m1)
  h: exponential(mean=m2)
parameters: {λ1: 0.05, λ2: 0.1, m1: 2, m2: 3, K0: 1000, K1: 80}
measures:
  profit: K0*availability - K1*count(g, h)
cases:
  lognormal: {g: "lognormal(mean=m1, sigma=0.5)", h: "lognormal(mean=m2, sigma=0.5)"}
