# Every time is Weibull with the shape η, and starts afresh at each transition. So every state is regenerative, and
# each p and μ has a closed form.
title: Two units in cold standby with preventive maintenance, all states regenerative
restart: true
states:
  S0: {label: spare ready}
  S1: {label: maintenance, busy: maintenance}
  S2: {label: repair, busy: repair}
  S3: {label: none works, status: failed, busy: maintenance}
  S4: {label: none works, status: failed, busy: repair}
transitions:
  - S0 -> S1: u(t)
  - S0 -> S2: z(t)
  - S1 -> S0: f(t)
  - S1 -> S3: z(t)
  - S2 -> S0: g(t)
  - S2 -> S4: z(t)
  - S3 -> S2: f(t)
  - S4 -> S2: g(t)
clocks:
  u: custom(survival=exp(-α0 t^η))
  z: custom(survival=exp(-λ t^η))
  f: custom(survival=exp(-α t^η))
  g: custom(survival=exp(-θ t^η))
parameters: {α0: 0.05, λ: 0.02, α: 2, θ: 0.5, η: 2}
