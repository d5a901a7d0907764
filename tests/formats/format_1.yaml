# A file as saved in format 1, with every key. It must open unchanged in every later release: never edit it.
format: 1
title: Cold standby with a planned stop
source: a test
initial: {S0: 0.75, S1: 0.25}
base: S0
states:
  S0: {label: "O, S", position: [0, 0]}
  S1: {status: reduced, capacity: 1/2, busy: repair, visit: true}
  S2: {status: failed, busy: [repair, call]}
  S3: {status: stopped}
transitions:
  - S0 -> S1: λ
  - S1 -> S0: p*g(t)
  - S1 -> S3: (1-p)*g(t)
  - S1 -> S2: {rate: λ, restart: true}
  - {from: S2, to: S1, rate: g(t)}
  - S3 -> S0: 2
clocks: {g: exponential(mean=1/μ)}
parameters: {λ: 1/MTBF, MTBF: 1, μ: 2, p: 0.5, R: 10, C: 4}
measures: {profit: R*availability - C*busy_call}
cases:
  sure: {p: 1}
studies:
  - {title: Profit, measure: profit, case: [default, sure], at: {C: 5}, vary: {μ: '1:3:1'}, heatmap: false}
claims:
  - {where: Table 1, measure: availability, at: {p: 1}, vary: {μ: [1, 2]}, printed: [0.500, 0.714]}
  - {where: Section 2, measure: 'p(S1,S2)', case: sure, formula: 1 - x, let: {x: g*(λ)}}
