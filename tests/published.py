"""Models of the kinds that papers publish, and seeded random diagrams with the same devices."""

BOTH_GENERAL = """\
title: Cold standby with general life and general repair
failed: [S2]
busy: [S1, S2]
transitions:
  - S0 -> S1: f(t)
  - S1 -> S0: g(t)
  - S1 -> S2: f(t)
  - S2 -> S1: g(t)
clocks:
  f: custom(density=α η t^(η-1) exp(-α t^η))
  g: custom(survival=exp(-β t^η))
parameters: {α: 0.1, β: 0.8, η: 2}
"""

RESUMED = """\
title: Cold standby whose server can fail, and then resumes the repair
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

INSTANT = """\
title: An inspection that takes no time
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

CHOSEN = """\
title: A minor or a major repair, chosen on failure
failed: [S1]
transitions:
  - S0 -> S1: λ
  - S1 -> S0: p*g(t)
  - S1 -> S0: (1-p)*h(t)
clocks: {g: deterministic(1), h: deterministic(5)}
parameters: {λ: 0.1, p: 0.7}
"""

DISCRETE = """\
title: Cold standby in discrete time
time: discrete
failed: [S2]
transitions:
  - S0 -> S1: p
  - S1 -> S0: (1-p)*r
  - S1 -> S2: p*(1-r)
  - S2 -> S1: r
parameters: {p: 0.1, r: 0.5}
"""

MAXIMUM_TIMES = """\
title: Cold standby with maximum operation and repair times
states:
  S0: {label: "O, Cs"}
  S1: {label: "O, Pm", busy: pm}
  S2: {label: "O, Fur", busy: repair}
  S3: {label: "O, Furp", busy: replacement}
  S4: {label: "PM, WPm", status: failed, busy: pm}
  S5: {label: "PM, Fwr", status: failed, busy: pm}
  S6: {label: "FUR, WPm", status: failed, busy: repair}
  S7: {label: "FUR, Fwr", status: failed, busy: repair}
  S8: {label: "FURP, WPm", status: failed, busy: replacement}
  S9: {label: "FURP, Fwr", status: failed, busy: replacement}
  S10: {label: "Furp, WPM", status: failed, busy: replacement}
  S11: {label: "Furp, FWR", status: failed, busy: replacement}
transitions:
  - S0 -> S1: α0
  - S0 -> S2: λ
  - S1 -> S0: f(t)
  - S1 -> S4: α0
  - S1 -> S5: λ
  - S2 -> S0: g(t)
  - S2 -> S3: β0
  - S2 -> S6: α0
  - S2 -> S7: λ
  - S3 -> S0: h(t)
  - S3 -> S8: α0
  - S3 -> S9: λ
  - S4 -> S1: f(t)
  - S5 -> S2: f(t)
  - S6 -> S1: g(t)
  - S6 -> S10: β0
  - S7 -> S2: g(t)
  - S7 -> S11: β0
  - S8 -> S1: h(t)
  - S9 -> S2: h(t)
  - S10 -> S1: h(t)
  - S11 -> S2: h(t)
clocks:
  f: exponential(rate=α)
  g: exponential(rate=θ)
  h: exponential(rate=β)
parameters: {α0: 0.05, β0: 0.2, λ: 0.02, α: 2, θ: 0.5, β: 1, K0: 5000, K1: 200, K2: 150, K3: 100, K4: 75}
measures:
  profit: K0*availability - K1*busy_pm - K2*busy_repair - K3*busy_replacement - K4*visits
"""

COMMON_SHAPE = """\
title: Maximum operation and repair times, all Weibull with one shape
restart: true
states:
  S0: {label: "O, Cs"}
  S1: {label: "O, Pm", busy: pm}
  S2: {label: "O, Fur", busy: repair}
  S3: {label: "O, Furp", busy: replacement}
  S4: {label: "PM, WPm", status: failed, busy: pm}
  S5: {label: "PM, Fwr", status: failed, busy: pm}
  S6: {label: "FUR, WPm", status: failed, busy: repair}
  S7: {label: "FUR, Fwr", status: failed, busy: repair}
  S8: {label: "FURP, WPm", status: failed, busy: replacement}
  S9: {label: "FURP, Fwr", status: failed, busy: replacement}
  S10: {label: "Furp, WPM", status: failed, busy: replacement}
  S11: {label: "Furp, FWR", status: failed, busy: replacement}
transitions:
  - S0 -> S1: u(t)
  - S0 -> S2: z(t)
  - S1 -> S0: f(t)
  - S1 -> S4: u(t)
  - S1 -> S5: z(t)
  - S2 -> S0: g(t)
  - S2 -> S3: v(t)
  - S2 -> S6: u(t)
  - S2 -> S7: z(t)
  - S3 -> S0: h(t)
  - S3 -> S8: u(t)
  - S3 -> S9: z(t)
  - S4 -> S1: f(t)
  - S5 -> S2: f(t)
  - S6 -> S1: g(t)
  - S6 -> S10: v(t)
  - S7 -> S2: g(t)
  - S7 -> S11: v(t)
  - S8 -> S1: h(t)
  - S9 -> S2: h(t)
  - S10 -> S1: h(t)
  - S11 -> S2: h(t)
clocks:
  u: weibull(shape=η, scale=α0^(-1/η))
  z: weibull(shape=η, scale=λ^(-1/η))
  v: weibull(shape=η, scale=β0^(-1/η))
  f: weibull(shape=η, scale=α^(-1/η))
  g: weibull(shape=η, scale=θ^(-1/η))
  h: weibull(shape=η, scale=β^(-1/η))
parameters: {α0: 0.05, β0: 0.2, λ: 0.02, α: 2, θ: 0.5, β: 1, η: 2}
"""


def random_diagram(dice, laws):
    """Five or six states with instants, pauses, choices, events and restarts. `laws` gives the clocks f, g and h."""
    size = dice.randint(5, 6)
    marks = [{} for _ in range(size)]
    marks[-1]["status"] = "failed"
    marks[1]["busy"] = marks[dice.randrange(2, size)]["busy"] = "repair"
    arrows = ["  - 0 -> 1: {rate: 0.3, event: e}\n"]

    def add(source, label, target=None):
        target = dice.randrange(size) if target is None else target
        more = (", restart: true" if dice.random() < 0.1 else "") + (", event: e" if dice.random() < 0.3 else "")
        arrows.append(f"  - {source} -> {target}: {{rate: {label}{more}}}\n")

    for state in range(1, size):
        onward = (state + 1) % size
        kind = "race" if state == 1 else dice.choice(["instant", "choice", "pause", "pause", "one", "one", "race"])
        if kind == "instant":
            marks[state]["instant"] = "true"
            add(state, "0.6", onward)
            add(state, "0.4")
            continue
        add(state, dice.choice([0.2, 0.7, 3]), onward)
        if kind == "choice":
            add(state, "0.25*f(t)")
            add(state, "0.75*g(t)")
        elif kind == "pause":
            marks[state]["paused"] = dice.choice(["g", "[f, g]", "[f, g]"])
            add(state, "h(t)", dice.randrange(1, state))
        else:
            for clock in "fg" if kind == "race" else dice.choice("fg"):
                for chance in dice.choice([[""], [""], ["0.25*", "0.75*"]]):
                    add(state, f"{chance}{clock}(t)")
    transitions = "".join(arrows)
    states = "".join(f"  {n}: {{{', '.join(f'{k}: {v}' for k, v in m.items())}}}\n" for n, m in enumerate(marks))
    clocks = "".join(f"  {c}: {law}\n" for c, law in zip("fgh", laws, strict=True) if f"{c}(t)" in transitions)
    return f"states:\n{states}transitions:\n{transitions}clocks:\n{clocks}"
