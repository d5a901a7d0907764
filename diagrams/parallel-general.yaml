# A repair that has begun in S1 goes on in S2, so S2 is not a regeneration point.
title: Two units in parallel, general repair
states:
  S0: {label: both work}
  S1: {label: one works, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: 2λ
  - S1 -> S0: g(t)
  - S1 -> S2: λ
  - S2 -> S1: g(t)
clocks:
  g: weibull(shape=k, scale=η)
parameters: {λ: 0.1, k: 2, η: 2, μ: 0.5}
cases:
  markov: {g: exponential(rate=μ)}
