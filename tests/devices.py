"""Seeded diagrams with every device of the model, and a solution that owes nothing to rpgt.

Each clock is an Erlang time, so the diagram can be drawn out as a plain Markov chain. Given as a gamma time whose shape
misses a whole number by 1e-13, the same clock is general to rpgt, and takes its other route to the same answer.
"""

import math
import random
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.linalg import expm

from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Convolution, Integral, Num, OfClock, Pow, Sym, Transform

KINDS = ("together", "paused", "instant", "chosen", "discrete")


class Arrow(NamedTuple):
    source: int
    target: int
    weight: str
    clock: str | None = None
    restart: bool = False
    event: str = ""


class Devices:
    """States S0, S1, …, some of them failed. The `kind` is the device that it surely has; it may have others."""

    def __init__(self, seed, kind):
        self.dice = dice = random.Random(f"{kind}{seed}")
        self.discrete = kind == "discrete"
        self.instant, self.paused, self.chosen, self.arrows = set(), {}, set(), []
        self.erlangs = {clock: (dice.randint(1, 3), Fraction(dice.randint(3, 30), 10)) for clock in "fgh"}
        self.values = {"p": Fraction(dice.randint(1, 9), 10), "λ": Fraction(dice.randint(2, 20), 100)}
        self.count = dice.randint(3, 5)
        self.running = dict.fromkeys(range(self.count), "")
        getattr(self, "lay_out_" + (kind if kind in ("together", "paused", "chosen") else "plain"))()
        for state, clocks in list(self.running.items()):
            self.add_arrows(state, clocks)
        for _ in range(dice.randint(1, 2) if kind == "instant" else dice.random() < 0.3):
            self.add_instant()
        self.failed = {max(self.running)} | {state for state in self.instant if dice.random() < 0.2}
        self.repair = set(dice.sample(range(1, self.count), 2))
        self.arrows = [arrow._replace(event="swap") if dice.random() < 0.3 else arrow for arrow in self.arrows]
        self.arrows[0] = self.arrows[0]._replace(event="swap")

    def lay_out_plain(self):
        if not self.discrete:
            self.running |= dict.fromkeys(self.dice.sample(range(self.count), 2), "g")

    def lay_out_together(self):
        whole = self.dice.choice(["fg", "fg", "fgh"])
        parts = ("".join(self.dice.sample(whole, self.dice.randint(1, len(whole)))) for _ in self.running)
        self.running = dict(zip(self.running, parts, strict=True)) | {1: whole}

    def lay_out_paused(self):
        self.count += 1
        self.running = {0: "", 1: "g"}
        for state in range(2, self.count):
            running, paused = self.dice.choice([("g", ""), ("f", "g"), ("f", "g"), ("", "g"), ("h", "fg")])
            self.running[state], self.paused[state] = ("f", "g") if state == 2 else (running, paused)

    def lay_out_chosen(self):
        self.chosen = {1, self.dice.randrange(self.count)}
        self.running |= {self.dice.randrange(self.count): "g"} | dict.fromkeys(self.chosen, "gh")

    def add_arrows(self, state, clocks):
        dice, states = self.dice, list(self.running)
        self.add(state, (state + 1) % len(states), dice.choice(["λ", "2*λ", "0.3"]))
        if dice.random() < 0.5:
            self.add(state, dice.choice(states), dice.choice(["λ", "0.45"]))
        for clock in clocks:
            share = {"g": "p", "h": "(1-p)"}[clock] if state in self.chosen else "1"
            for weight in dice.choice([[share], [share], [f"0.25*{share}", f"0.75*{share}"]]):
                self.add(state, dice.choice(states), weight, clock)

    def add(self, source, target, weight, clock=None):
        """An arrow, which restarts the clocks where one would else run on beside another of a different age."""
        after = set(self.running[target])
        carried = ({*self.running[source], *self.paused.get(source, "")} - {clock}) & after
        overlaps = carried and carried != after and target not in self.chosen
        self.arrows.append(Arrow(source, target, weight, clock, bool(overlaps) or self.dice.random() < 0.08))

    def add_instant(self):
        """Put an instant state on some arrow. It leads on as that did, or else back to the start or to itself."""
        number = self.dice.choice([n for n, arrow in enumerate(self.arrows) if arrow.source != arrow.target])
        arrow, state = self.arrows[number], self.count
        self.arrows[number] = arrow._replace(target=state)
        other = self.dice.choice([0, 0, state])
        self.arrows += [Arrow(state, arrow.target, "p"), Arrow(state, other, "(1-p)", restart=other == 0)]
        self.instant.add(state)
        self.count += 1

    def text(self, *, general):
        lines = ["time: discrete"] if self.discrete else []
        lines.append("states:")
        for state in range(self.count):
            marks = {"status": "failed" if state in self.failed else "up", "instant": state in self.instant}
            marks["busy"] = "repair" if state in self.repair else "false"
            marks["paused"] = f"[{', '.join(sorted(self.held(state)))}]"
            lines.append(f"  S{state}: {{{', '.join(f'{key}: {value}' for key, value in marks.items())}}}")
        lines.append("transitions:")
        for source, target, weight, clock, restart, event in self.arrows:
            label = f"{weight}*{clock}(t)" if clock else weight
            lines.append(f"  - S{source} -> S{target}: {{rate: {label}, restart: {restart}, event: '{event}'}}")
        lines += ["parameters:", *(f"  {name}: {float(value)}" for name, value in self.values.items()), "clocks:"]
        for clock in self.clocks():
            stages, rate = self.erlangs[clock]
            lines.append(f"  {clock}: gamma(shape={stages}{'.0000000000001' * general}, rate={float(rate)})")
        return "\n".join(lines) + "\n"

    def clocks(self):
        return sorted({arrow.clock for arrow in self.arrows if arrow.clock})

    def held(self, state):
        return set(self.paused.get(state, "")) & set(self.clocks())

    # The Markov chain. A node is a state, with the stage of each clock in progress.

    def number(self, weight):
        factors = weight.replace("(1-p)", str(1 - self.values["p"])).split("*")
        return math.prod(self.values.get(factor) or Fraction(factor) for factor in factors)

    def entered(self, state, stages, passed, failure_free):
        """The chance, the node and the arrows taken, for each way from entering a state until one that takes time."""
        if failure_free and state in self.failed:
            yield 1, (state, ()), passed
        elif state in self.instant:
            leaving = [arrow for arrow in self.arrows if arrow.source == state and arrow.target != state]
            whole = sum(self.number(arrow.weight) for arrow in leaving)
            loops = [(arrow, self.number(arrow.weight) / whole) for arrow in self.arrows if arrow[:2] == (state, state)]
            for arrow in leaving:
                left, taken = {} if arrow.restart else stages, [*passed, *loops, (arrow, 1)]
                for chance, node, way in self.entered(arrow.target, left, taken, failure_free):
                    yield chance * self.number(arrow.weight) / whole, node, way
        else:
            kept = {c: n for c, n in stages.items() if c in self.running[state] or c in self.held(state)}
            options = [(1, self.running[state])]
            if state in self.chosen:
                options = [(1, "")] if kept else [(self.values["p"], "g"), (1 - self.values["p"], "h")]
            for chance, starting in options:
                yield chance, (state, tuple(sorted((dict.fromkeys(starting, 1) | kept).items()))), passed

    def chain(self, failure_free):
        """The nodes, the start, the generator, and each move as (from, to, rate, arrows with their mean uses)."""
        first = [(chance, node) for chance, node, _ in self.entered(0, {}, [], failure_free)]
        nodes, moves = [node for _, node in first], []
        for n, (state, standing) in enumerate(nodes):
            if failure_free and state in self.failed:
                continue
            stages = dict(standing)
            found = [
                (self.erlangs[c][1], (state, tuple((stages | {c: stages[c] + 1}).items())), [])
                for c in stages
                if c in self.running[state] and stages[c] < self.erlangs[c][0]
            ]
            for arrow in self.arrows:
                clock, rate = arrow.clock, self.number(arrow.weight)
                if arrow.source != state or (clock and stages.get(clock) != self.erlangs[clock][0]):
                    continue
                if clock:
                    own = sum(self.number(a.weight) for a in self.arrows if (a.source, a.clock) == (state, clock))
                    rate *= self.erlangs[clock][1] / own
                left = {} if arrow.restart else {c: stage for c, stage in stages.items() if c != clock}
                ways = self.entered(arrow.target, left, [(arrow, 1)], failure_free)
                found += [(rate * chance, node, taken) for chance, node, taken in ways]
            for rate, node, taken in found:
                nodes += [node] * (node not in nodes)
                moves.append((n, nodes.index(node), float(rate), taken))
        generator, start = np.zeros((len(nodes),) * 2), np.zeros(len(nodes))
        start[: len(first)] = [chance for chance, _ in first]
        for source, target, rate, _ in moves:
            generator[source, target] += rate
            generator[source, source] -= rate
        return nodes, start, generator, moves

    def rewards(self, nodes, moves):
        """What each node earns per unit time, by the text of each measure."""
        one = self.arrows[1]
        counted = {
            "count(swap)": lambda arrow: arrow.event,
            f"count(S{one.source} -> S{one.target})": lambda arrow: arrow[:2] == one[:2],
            "visits_repair": lambda arrow: arrow.target in self.repair and arrow.source not in self.repair,
            "failures": lambda arrow: arrow.target in self.failed and arrow.source not in self.failed,
        }
        if "g" in self.clocks():
            counted["count(g, swap)"] = lambda arrow: arrow.clock == "g" or arrow.event
        found = {name: np.zeros(len(nodes)) for name in counted}
        for (name, counts), (source, _, rate, taken) in product(counted.items(), moves):
            found[name][source] += rate * sum(uses for arrow, uses in taken if counts(arrow))
        found["availability"] = np.array([float(state not in self.failed) for state, _ in nodes])
        found["busy"] = np.array([float(state in self.repair) for state, _ in nodes])
        return found

    def lasting(self):
        """MTSF, its variance and the long-run measures."""
        nodes, _, generator, moves = self.chain(False)
        assert len(list(nx.attracting_components(nx.DiGraph(generator != 0)))) == 1
        shares = np.linalg.solve(np.column_stack([generator[:, 1:], np.ones(len(nodes))]).T, np.eye(len(nodes))[-1])
        found = {name: shares @ reward for name, reward in self.rewards(nodes, moves).items()}
        nodes, start, generator, _ = self.chain(True)
        up = [n for n, (state, _) in enumerate(nodes) if state not in self.failed]
        times = np.linalg.inv(-generator[np.ix_(up, up)])
        mean, square = start[up] @ times.sum(1), 2 * start[up] @ times @ times.sum(1)
        return found | {"mtsf": mean, "tsf_variance": square - mean**2 - mean * self.discrete}

    def at(self, time):
        """R(t), A(t), and the totals of the busy period and of an event."""
        found = {}
        for failure_free in (True, False):
            nodes, start, generator, moves = self.chain(failure_free)
            rewards = self.rewards(nodes, moves)
            whole = np.zeros((len(nodes) + 2,) * 2)
            whole[:-2] = np.column_stack([generator, rewards["busy"], rewards["count(swap)"]])
            after = np.linalg.matrix_power(np.eye(len(whole)) + whole, time) if self.discrete else expm(whole * time)
            *chances, busy, swaps = start @ after[:-2]
            found["reliability(t)" if failure_free else "availability(t)"] = chances @ rewards["availability"]
        return found | {"total(busy, t)": busy, "total(count(swap), t)": swaps}

    def value_of(self, formula):
        """The exact value of a formula in transforms, integrals and convolutions of the Erlang clocks."""

        def leaf(node):
            match node:
                case Num(value):
                    return InTime.constant(value)
                case Sym("t"):
                    return InTime({(0, 1): 1})
                case Sym(name):
                    return InTime.constant(self.values[name])
                case Pow(base, Num(power)):
                    return math.prod([fold(base, leaf)] * int(power), start=InTime.constant(1))
                case Call("exp", operand):
                    return InTime({(-fold(operand, leaf).get((0, 1), 0), 0): 1})
                case OfClock("density", clock):
                    k, rate = self.erlangs[clock]
                    return InTime({(rate, k - 1): rate**k / math.factorial(k - 1)})
                case OfClock("survival", clock):
                    k, rate = self.erlangs[clock]
                    return InTime({(rate, n): rate**n / math.factorial(n) for n in range(k)})
                case OfClock("mean", clock):
                    return InTime.constant(self.erlangs[clock][0] / self.erlangs[clock][1])
                case Transform(clock, s, order):
                    weight = InTime({(fold(s, leaf).number(), order): (-1) ** order})
                    return (weight * leaf(OfClock("density", clock))).integral()
                case Integral(operand):
                    return fold(operand, leaf).integral()
                case Convolution(first, second):
                    return fold(first, leaf).convolved(fold(second, leaf))
            raise AssertionError(node)

        return float(fold(formula, leaf).number())


class InTime(dict):
    """A sum of terms c · tⁿ · exp(−at), as c by (a, n)."""

    @classmethod
    def constant(cls, value):
        return cls({(0, 0): Fraction(value)})

    @classmethod
    def summed(cls, terms):
        result = cls()
        for key, c in terms:
            result[key] = result.get(key, 0) + c
        return cls({key: c for key, c in result.items() if c})

    def number(self):
        assert set(self) <= {(0, 0)}
        return self.get((0, 0), Fraction(0))

    def __add__(self, other):
        return self.summed([*self.items(), *other.items()])

    def __neg__(self):
        return InTime({key: -c for key, c in self.items()})

    def __mul__(self, other):
        return self.summed(((a + b, m + n), c * d) for ((a, m), c), ((b, n), d) in product(self.items(), other.items()))

    def __truediv__(self, other):
        return self * self.constant(1 / other.number())

    def integral(self):
        return self.constant(sum(c * math.factorial(n) / Fraction(a) ** (n + 1) for (a, n), c in self.items()))

    def convolved(self, exponential):
        [((b, _), factor)] = exponential.items()
        terms = []
        for (a, n), c in self.items():
            if a == b:
                terms.append(((a, n + 1), factor * c / (n + 1)))
                continue
            whole = factor * c * math.factorial(n) / Fraction(a - b) ** (n + 1)
            terms += [((b, 0), whole), *(((a, k), -whole * (a - b) ** k / math.factorial(k)) for k in range(n + 1))]
        return self.summed(terms)
