# In each step a working unit fails with probability p, and a repair ends with probability r.
title: Two units in cold standby, in discrete time
time: discrete
states:
  S0: {label: spare ready}
  S1: {label: no spare, busy: true}
  S2: {label: none works, status: failed, busy: true}
transitions:
  - S0 -> S1: p
  - S1 -> S0: (1-p)*r
  - S1 -> S2: p*(1-r)
  - S2 -> S1: r
parameters: {p: 0.1, r: 0.5}
