# A repair that has begun in S1 goes on in S2, so S2 is not a regeneration point.
title: Two units in warm standby, general repair
states:
  S0: {label: spare ready}
  S1: {label: no spare, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: λ + λ_s
  - S1 -> S0: g(t)
  - S1 -> S2: λ
  - S2 -> S1: g(t)
clocks:
  g: erlang(shape=2, mean=T)
parameters: {λ: 0.1, λ_s: 0.02, T: 2, μ: 0.5}
cases:
  markov: {g: exponential(rate=μ)}
