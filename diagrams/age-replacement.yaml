# The unit's life f races its planned replacement at age T. A planned stop is not a failure.
title: Age replacement
states:
  S0: {label: working}
  S1: {label: repair, status: failed, busy: repair}
  S2: {label: replacement, status: stopped, busy: replacement}
transitions:
  - S0 -> S1: f(t)
  - S0 -> S2: h(t)
  - S1 -> S0: μ
  - S2 -> S0: δ
clocks:
  f: weibull(shape=k, scale=η)
  h: deterministic(time=T)
parameters: {k: 2, η: 100, T: 50, μ: 0.1, δ: 1}
studies:
  - {title: Availability against the age of replacement, measure: availability, vary: {T: '10:100:10'}}
