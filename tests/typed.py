"""Seeded diagrams as people type them, with a solution that owes nothing to rpgt.

Rates have three figures and span nine decades. Some are names and some are numbers; a clock has decimal arguments;
and the diagram need not be irreducible. The solution is the embedded chain in ball arithmetic. Everything is
discounted at a tiny rate, which weighs several endings by their chances with no case of its own.
"""

import math
import random
from fractions import Fraction

from flint import arb, arb_mat, ctx, fmpq

BITS = 2000
DISCOUNT = Fraction(1, 10**150)
NAMES = ["λ", "μ", "λ1", "w2", "α", "e1", "β_c", "θ"]
ARGUMENTS = {
    "deterministic": "time",
    "uniform": "low high",
    "erlang": "shape mean",
    "lindley": "theta",
    "hyperexponential": "p rate1 rate2",
}


def ball(number):
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


def identity(size):
    return arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def expected_exponential(law, matrix):
    """E[exp(matrix · X)] for a time X of this law."""
    family, *arguments = law
    x = [ball(argument) for argument in arguments]

    def stage(rate):
        return (identity(matrix.nrows()) - matrix / rate).inv()

    match family:
        case "deterministic":
            return (matrix * x[0]).exp()
        case "uniform":
            return ((matrix * x[1]).exp() - (matrix * x[0]).exp()) * matrix.inv() / (x[1] - x[0])
        case "erlang":
            return stage(x[0] / x[1]) ** int(arguments[0])
        case "lindley":
            return (stage(x[0]) * x[0] + stage(x[0]) ** 2) / (1 + x[0])
        case "hyperexponential":
            return stage(x[1]) * x[0] + stage(x[2]) * (1 - x[0])


class Typed:
    """States S0, S1, … with the last failed. An arrow is (source, target, factor, name, clock, restart)."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.count = count = dice.randint(3, 6)
        self.values, self.arrows, self.law = {}, [], None
        pairs = [(i, i + 1) for i in range(count - 1)]
        if dice.random() < 0.75:
            pairs.append((count - 1, dice.choice([0, 0, dice.randrange(count - 1)])))
        pairs += [(dice.randrange(count - 1), dice.randrange(count)) for _ in range(dice.randint(1, count))]
        if dice.random() < 0.2:  # a second ending, or a state that is never left
            pairs = [(i, j + (j == count - 1)) for i, j in pairs if i < count - 1]
            pairs.append((dice.randrange(count - 1), count - 1))
            self.count = count = count + 1
        for source, target in pairs:
            self.arrows.append((source, target, *self.rate(), None, dice.random() < 0.05))
        if dice.random() < 0.45:
            self.add_clock()
        self.failed = {count - 1, *dice.sample(range(1, count), dice.random() < 0.3)}
        self.busy = set(dice.sample(range(1, count), 2))

    def figures(self, lowest=-7, highest=2):
        return f"{10 ** self.dice.uniform(lowest, highest):.3g}"

    def rate(self):
        if self.values and self.dice.random() < 0.5:
            return self.figures(), None
        name = self.dice.choice(NAMES)
        self.values.setdefault(name, self.figures())
        return self.dice.choice(["1", "1", "2", "3", "0.25"]), name

    def add_clock(self):
        dice, time = self.dice, self.figures(-1, 2)
        self.law = dice.choice(
            [
                ("deterministic", time),
                ("uniform", dice.choice(["0", "0.05"]), time),
                ("erlang", str(dice.randint(1, 3)), time),
                ("lindley", time),
                ("hyperexponential", "0.35", time, self.figures(-1, 2)),
            ]
        )
        for source in dice.sample(range(self.count), dice.randint(1, 3)):
            for chance in dice.choice([["1"], ["0.93", "0.07"]]):
                self.arrows.append((source, dice.randrange(self.count), chance, None, "g", False))

    def arguments(self):
        return dict(zip(ARGUMENTS[self.law[0]].split(), self.law[1:], strict=True)) if self.law else {}

    def text(self):
        lines = [f"states: [{', '.join(f'S{n}' for n in range(self.count))}]", "transitions:"]
        for source, target, factor, name, clock, restart in self.arrows:
            label = "*".join([factor] * (factor != "1" or not (name or clock)) + [name or "g(t)"] * bool(name or clock))
            lines.append(f"  - S{source} -> S{target}: {label}{' (restart)' * restart}")
        lines += [f"{mark}: [{', '.join(f'S{n}' for n in sorted(getattr(self, mark)))}]" for mark in ("failed", "busy")]
        lines.append(f"parameters: {{{', '.join(f'{name}: {value}' for name, value in self.values.items())}}}")
        if self.law:
            arguments = ", ".join(f"{name}={value}" for name, value in self.arguments().items())
            lines += ["clocks:", f"  g: {self.law[0]}({arguments})"]
        return "\n".join(lines) + "\n"

    def weighted(self, changed, failure_free):
        values = self.values | changed
        for source, target, factor, name, clock, restart in self.arrows:
            if not (failure_free and source in self.failed):
                yield source, target, ball(factor) * ball(values.get(name, 1)), clock, restart

    def times(self, changed, failure_free):
        """The discounted mean time in each state."""
        size, arrows = self.count, list(self.weighted(changed, failure_free))
        clocked = {source for source, _, _, clock, _ in arrows if clock}
        inside, leaving, firing = identity(size) * -ball(DISCOUNT), arb_mat(size, size), arb_mat(size, size)
        for source, target, weight, clock, restart in arrows:
            if clock:
                firing[source, target] += weight
                continue
            inside[source, source] -= weight
            carried = source in clocked and target in clocked and not restart
            (inside if carried else leaving)[source, target] += weight
        fired = expected_exponential(self.law, inside) if clocked else arb_mat(size, size)
        for state in set(range(size)) - clocked:
            fired[state, state] = 0
        stay = (fired - identity(size)) * inside.inv()
        total = (identity(size) - fired * firing - stay * leaving).inv() * stay
        return [total[0, state] for state in range(size)]

    def exact(self, measure, **changed):
        with ctx.workprec(BITS):
            times = self.times(changed, failure_free=measure == "mtsf")
            up = set(range(self.count)) - self.failed
            states = {"unavailability": self.failed, "busy": self.busy}.get(measure, up)
            return sum((times[state] for state in states), arb(0)) * (1 if measure == "mtsf" else ball(DISCOUNT))

    def value(self, measure, **changed):
        value = float(self.exact(measure, **changed))
        return math.inf if value > 1e100 else 0 if abs(value) < 1e-100 else value

    def elasticity(self, measure, name):
        with ctx.workprec(BITS):
            step = Fraction(1, 10**40)
            here, there = (self.exact(measure, **{name: Fraction(self.values[name]) * (1 + n * step)}) for n in (0, 1))
            return float((there / here - 1) / ball(step))

    def failed_at(self, time, *, failure_free):
        """The chance of being in a failed state at this time, in a diagram of rates."""
        with ctx.workprec(BITS):
            generator = arb_mat(self.count, self.count)
            for source, target, rate, _, _ in self.weighted({}, failure_free):
                generator[source, target] += rate
                generator[source, source] -= rate
            chances = (generator * ball(time)).exp()
            return float(sum(chances[0, state] for state in self.failed))

    def transform(self, s, order):
        """g*(s) or a derivative, from the exponential of a Jordan block."""
        block = identity(order + 1) * -(s + ball(DISCOUNT))
        for n in range(order):
            block[n, n + 1] = -1
        return expected_exponential(self.law, block)[0, order] * math.factorial(order)
