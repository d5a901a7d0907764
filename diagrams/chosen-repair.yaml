# The weights of g and h make 1 together, so one of the two is chosen on entering S1. They do not race.
title: One unit with a minor or a major repair
states:
  S0: {label: works}
  S1: {label: in repair, status: failed, busy: true}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: p*g(t)
  - S1 -> S0: (1-p)*h(t)
clocks:
  g: deterministic(time=T1)
  h: deterministic(time=T2)
parameters: {λ: 0.1, p: 0.7, T1: 1, T2: 5}
