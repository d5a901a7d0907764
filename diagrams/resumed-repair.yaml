# While the server is treated, the repair g waits. It then goes on from where it stopped.
title: Two units in cold standby, with a server who can fail
states:
  S0: {label: spare ready}
  S1: {label: no spare, busy: repair}
  S2: {label: none works, status: failed, busy: repair}
  S3: {label: no spare, busy: treatment, paused: g}
  S4: {label: none works, status: failed, busy: treatment, paused: g}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: g(t)
  - S1 -> S2: λ
  - S2 -> S1: g(t)
  - S1 -> S3: ω
  - S2 -> S4: ω
  - S3 -> S4: λ
  - S3 -> S1: f(t)
  - S4 -> S2: f(t)
clocks:
  g: deterministic(time=T)
  f: uniform(low=0, high=b)
parameters: {λ: 0.05, ω: 0.3, T: 4, b: 2}
