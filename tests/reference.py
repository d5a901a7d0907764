"""Answers that owe nothing to rpgt: linear solves in fractions, and seeded random diagrams to try them on."""

import random
from fractions import Fraction

import networkx as nx
import sympy

import rpgt


def solve(matrix, vector):
    """Gauss-Jordan elimination."""
    rows = [[Fraction(x) for x in (*row, b)] for row, b in zip(matrix, vector, strict=True)]
    for k in range(len(rows)):
        pivot = next(n for n in range(k, len(rows)) if rows[n][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [x / rows[k][k] for x in rows[k]]
        for n, row in enumerate(rows):
            if n != k and row[k]:
                rows[n] = [x - row[k] * y for x, y in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


class Markov:
    """A chain from (source, target, rate) triples. It starts in the first source."""

    def __init__(self, arrows, failed=()):
        self.arrows = [(i, j, Fraction(str(rate))) for i, j, rate in arrows]
        self.failed, self.start = set(failed), arrows[0][0]
        self.states = list(dict.fromkeys(state for arrow in arrows for state in arrow[:2]))

    def outflow(self, i):
        return sum(rate for source, _, rate in self.arrows if source == i)

    def generator(self, states):
        def entry(i, j):
            return sum(r for a, b, r in self.arrows if (a, b) == (i, j)) - (i == j) * self.outflow(i)

        return [[entry(i, j) for j in states] for i in states]

    def shares(self):
        columns = [list(column) for column in zip(*self.generator(self.states), strict=True)]
        columns[0] = [1] * len(self.states)
        return dict(zip(self.states, solve(columns, [1] + [0] * (len(self.states) - 1)), strict=True))

    def share(self, states):
        return sum(share for state, share in self.shares().items() if state in states)

    def availability(self):
        return 1 - self.share(self.failed)

    def flow(self, counted):
        shares = self.shares()
        return sum(shares[i] * rate for i, j, rate in self.arrows if counted(i, j))

    def mtsf(self):
        up = [state for state in self.states if state not in self.failed]
        return solve(self.generator(up), [-1] * len(up))[up.index(self.start)]

    def diagram(self, **more):
        return diagram_of(self.arrows, failed=self.failed, **more)


def diagram_of(arrows, failed=(), busy=(), **top):
    """From (source, target, label) triples."""
    graph = nx.MultiDiGraph(**top)
    for source, target, label in arrows:
        graph.add_edge(source, target, rate=label)
    return rpgt.from_networkx(graph).marked(failed=list(failed), busy=list(busy))


def random_chain(seed, most=7):
    """Irreducible, with self-loops and parallel arrows, and with its states in shuffled order."""
    chance = random.Random(seed)
    states = chance.sample(range(20), chance.randint(3, most))
    pairs = list(zip(states, states[1:] + states[:1], strict=True))
    pairs += [(chance.choice(states), chance.choice(states)) for _ in range(chance.randint(1, 2 * len(states)))]
    arrows = [(i, j, Fraction(chance.randint(1, 30), chance.randint(1, 9))) for i, j in pairs]
    return Markov(arrows, failed=chance.sample(states[1:], chance.randint(1, 2)))


def random_clocked(seed, clocks="gh", alone=False):
    """Arrows (source, target, clock, weight, restart) on states 0 to n, with the last failed. All can recur."""
    chance = random.Random(seed)
    count = chance.randint(3, 5)
    arrows = []
    for state in range(count):
        arrows.append((state, (state + 1) % count, None, Fraction(chance.randint(1, 9), 10), chance.random() < 0.2))
        if chance.random() < 0.3:
            arrows.append((state, chance.randrange(count), None, Fraction(chance.randint(1, 9), 10), False))
        for clock in chance.sample(clocks, chance.randint(0, 1 if alone else len(clocks))) if state else ():
            weights = chance.choice([[Fraction(1)], [Fraction(3, 10), Fraction(7, 10)]])
            arrows += [(state, chance.randrange(count), clock, weight, False) for weight in weights]
    return count, arrows


def clocked_diagram(count, arrows, clocks):
    lines = [
        f"- {i} -> {j}: {{rate: '({weight}){f'*{clock}(t)' if clock else ''}', restart: {restart}}}"
        for i, j, clock, weight, restart in arrows
    ]
    used = {arrow[2] for arrow in arrows}
    given = ", ".join(f"{clock}: {text}" for clock, text in clocks.items() if clock in used)
    return rpgt.loads(f"failed: [{count - 1}]\nbusy: [1, 2]\nclocks: {{{given}}}\ntransitions:\n" + "\n".join(lines))


def drawn_out(count, arrows, erlangs):
    """The same system with each Erlang (stages, rate) clock's stage written into the state."""

    def running(state):
        return sorted({clock for i, _, clock, _, _ in arrows if i == state and clock})

    found, seen = [], [(0, ())]
    for state, stages in seen:
        stage = dict(stages)
        moves = [
            ((state, tuple((stage | {c: stage[c] + 1}).items())), erlangs[c][1])
            for c in stage
            if stage[c] < erlangs[c][0]
        ]
        for i, j, clock, weight, restart in arrows:
            if i == state and (clock is None or stage[clock] == erlangs[clock][0]):
                after = tuple((c, 1 if restart or c == clock else stage.get(c, 1)) for c in running(j))
                moves.append(((j, after), weight * (erlangs[clock][1] if clock else 1)))
        for target, rate in moves:
            found.append(((state, stages), target, rate))
            seen += [target] * (target not in seen)
    return Markov(found, failed=[node for node in seen if node[0] == count - 1])


def symbols(names):
    return [sympy.Symbol(name) for name in names.split()]


def same(formula, expected):
    return sympy.cancel(sympy.together(formula - expected)) == 0
