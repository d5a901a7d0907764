# The life f and the repair g start together on each entry into S1. Whichever lasts longer runs on, in S0 or S2.
title: Two units in cold standby, general life and general repair
states:
  S0: {label: spare ready}
  S1: {label: no spare, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: f(t)
  - S1 -> S0: g(t)
  - S1 -> S2: f(t)
  - S2 -> S1: g(t)
clocks:
  f: custom(density=α η t^(η-1) exp(-α t^η))
  g: custom(survival=exp(-β t^η))
parameters: {α: 0.1, β: 0.8, η: 2}
measures:
  tsf_sd: sqrt(tsf_variance)
cases:
  inverse-gaussian: {g: "inverse_gaussian(mean=1, shape=5)"}
