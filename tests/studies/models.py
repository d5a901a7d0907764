"""Diagrams with instant states, pauses, choices of a clock and discrete time, and one beyond exact solution."""

INSTANT = """
states:
  S0: {}
  S1: {status: failed, instant: true}
  S2: {status: failed, busy: repair}
  S3: {status: failed, busy: replacement}
transitions:
  - S0 -> S1: λ
  - S1 -> S2: p
  - S1 -> S3: 1-p
  - S2 -> S0: g(t)
  - S3 -> S0: {rate: h(t), event: replacement}
clocks: {g: exponential(rate=2), h: exponential(rate=4)}
parameters: {λ: 0.1, p: 0.7}
"""
CHOSEN = """
failed: [S1]
transitions:
  - S0 -> S1: λ
  - S1 -> S0: p*g(t)
  - S1 -> S0: (1-p)*h(t)
clocks: {g: deterministic(1), h: deterministic(5)}
parameters: {λ: 0.1, p: 0.7}
"""
RESUMED = """
states:
  S0: {}
  S1: {busy: repair}
  S2: {status: failed, busy: repair}
  S3: {busy: treatment, paused: g}
  S4: {status: failed, busy: treatment, paused: g}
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
clocks: {g: deterministic(4), f: "uniform(0, 2)"}
parameters: {λ: 0.05, ω: 0.3}
"""
DISCRETE = """
time: discrete
failed: [S2]
transitions:
  - S0 -> S1: p
  - S1 -> S0: (1-p)*r
  - S1 -> S2: p*(1-r)
  - S2 -> S1: r
parameters: {p: 0.1, r: 0.5}
"""
BOTH_GENERAL = """
failed: [S2]
busy: [S1, S2]
transitions:
  - S0 -> S1: f(t)
  - S1 -> S0: g(t)
  - S1 -> S2: f(t)
  - S2 -> S1: g(t)
clocks:
  f: weibull(shape=2, scale=α^(-1/2))
  g: weibull(shape=2, scale=β^(-1/2))
parameters: {α: 0.1, β: 0.8}
"""
# Two independent units in parallel, each with its own repairman. Each is down for the share λT/(1 + λT) of the time.
TWO_REPAIRMEN = """
failed: [AB]
busy: [A, B, AB]
transitions:
  - OK -> A: λ
  - OK -> B: λ
  - A -> OK: g(t)
  - B -> OK: h(t)
  - A -> AB: λ
  - B -> AB: λ
  - AB -> B: g(t)
  - AB -> A: h(t)
clocks: {g: "weibull(shape=2, mean=T)", h: "lognormal(mean=T, sd=1)"}
parameters: {λ: 0.1, T: 2}
measures:
  profit: 100*availability - 5*count(g, h)
"""
