"""Diagrams to simulate: two with general times, of which one is beyond exact solution, and random ones."""

import random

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


def random_diagram(seed, g="erlang(shape=2, mean=1)", h="erlang(shape=3, mean=2)"):
    """A diagram of five states in a ring, with some of every device. One in four is in discrete time."""
    draw = random.Random(seed)
    discrete = seed % 4 == 3
    states, arrows = [], []

    def arrow(source, target, label):
        restart = "true" if draw.random() < 0.15 else "false"
        arrows.append(f"  - S{source} -> S{target}: {{rate: {label}, restart: {restart}, event: e{len(arrows) % 2}}}")

    kinds = ["rates", *(draw.choice(["rates", "instant", "g", "g", "h", "race", "choice", "pause"]) for _ in range(4))]
    for state, kind in enumerate(kinds):
        onward, other, third = (state + 1) % 5, draw.randrange(5), draw.randrange(5)
        marks = [f"status: {'failed' if state == 3 else draw.choice(['up', 'up', 'stopped'])}"]
        if state == 2 or draw.random() < 0.3:
            marks.append("busy: repair")
        if kind == "instant":
            marks.append("instant: true")
            arrow(state, onward, "0.6")
            arrow(state, other, "0.4")
        elif discrete or kind in ("rates", "pause"):
            if kind == "pause" and not discrete and "g" in kinds:
                marks.append("paused: g")
            arrow(state, onward, "0.5")
            arrow(state, other, "0.3")
        else:
            labels = {"race": ["g(t)", "h(t)"], "choice": ["0.3*g(t)", "0.7*h(t)"]}.get(kind, [f"{kind}(t)"])
            for label, target in zip(labels, (other, third), strict=False):
                arrow(state, target, label)
            arrow(state, onward, "0.8")
        states.append(f"  S{state}: {{{', '.join(marks)}}}")
    top = ["time: discrete"] if discrete else [f"clocks: {{g: '{g}', h: '{h}'}}"]
    return "\n".join([*top, f"initial: S{draw.choice([0, 0, 1, 2])}", "states:", *states, "transitions:", *arrows])
