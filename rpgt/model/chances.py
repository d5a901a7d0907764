"""The chances of a diagram that must sum to 1, and what their sums tell of its meaning."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice

from rpgt.errors import listed, quoted
from rpgt.model.structure import Model, Placed
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import constant_value, is_one
from rpgt.notation.expr import ONE, Add, Call, Expr, Sym, subexpressions, substitute, symbols, total

_MOST_SUMS, _MOST_NAMES = 200, 20  # that are searched for ties: sums, and names in one
ValueOf = Callable[[Expr], Fraction | None]  # None where the value is not known


def sums_of_chances(model: Model) -> Iterator[tuple[str, Expr, str]]:
    """Each set of chances that must sum to 1 and is not plainly 1: its description, its sum and its place."""
    groups = [("the initial chances", list(model.initial.values()))]
    for state, sums in model.branches.items():
        name, chosen = quoted(model.names[state]), model.choices.get(state, {})
        groups += [(f"the branches of {c} from state {name}", [sums[c]]) for c in sums if c not in chosen]
        if chosen:
            groups.append((f"the chances of choosing {listed(chosen)} in state {name}", [sums[c] for c in chosen]))
    for state in model.instants:
        if weights := _weights_from(model, state):
            groups.append((f"the chances out of the instant state {quoted(model.names[state])}", weights))
    for names in model.ties:
        groups.append((f"the chances {listed(names)}", [Placed(Sym(name), model.origin) for name in names]))
    for what, group in groups:
        if (chances := total(chance.expr for chance in group)) != ONE:
            yield what, chances, group[0].place


def chances_per_step(model: Model) -> Iterator[tuple[str, Expr, str]]:
    """In discrete time, each set of chances that must not pass 1, as `sums_of_chances` gives them."""
    seen = set()
    for state, arrows in enumerate(model.arrows_from if model.discrete else ()):
        labels = tuple(model.label_ids[arrow] for arrow in arrows)
        if labels not in seen and not model.marks[state].instant and (weights := _weights_from(model, state)):
            seen.add(labels)
            what = f"the chances out of state {quoted(model.names[state])}"
            yield what, total(weight.expr for weight in weights), weights[0].place


def sums_with_staying(model: Model) -> Iterator[Expr]:
    """In discrete time, the sum of the chances out of each state whose chance of staying is drawn, as q beside p."""
    for state, arrows in enumerate(model.arrows_from if model.discrete else ()):
        if any(model.targets[arrow] == state for arrow in arrows):
            yield total(weight.expr for weight in _weights_from(model, state))


def _weights_from(model: Model, state: int) -> list[Placed]:
    """The weights of the arrows out of a state; none if an arrow has no label."""
    labels = [model.label(arrow) for arrow in model.arrows_from[state]]
    weights = [Placed(label.weight, label.place) for label in labels if label.weight is not None]
    return weights if len(weights) == len(labels) else []


def clock_choices(model: Model, value_of: ValueOf) -> dict[int, Mapping[str, Expr]]:
    """The states where a clock is chosen on entry, as `p*g(t)` and `(1-p)*h(t)` say, with the chance of each clock.

    There, the weights of several clocks make 1 together. Clocks whose own weights make 1 race against the chosen one.
    Without values, a clock whose only weight is a name, as in `p*g(t)` and `q*h(t)`, is taken for a choice.
    """

    def makes_one(chances: Expr) -> bool:
        value = value_of(chances)
        return value is not None and is_one(value)

    choices: dict[int, Mapping[str, Expr]] = {}
    for state, sums in model.branches.items():
        weighted = {clock: chance.expr for clock, chance in sums.items() if chance.expr != ONE}
        if len(weighted) < 2:
            continue
        short = {clock: chance for clock, chance in weighted.items() if not makes_one(chance)}
        waits = value_of(total(weighted.values())) is None and all(isinstance(c, Sym) for c in weighted.values())
        if waits or makes_one(total(weighted.values())):  # also where one has all the chance, as at p = 1
            choices[state] = weighted
        elif len(short) > 1 and (
            makes_one(total(short.values())) or any(not isinstance(chance, Add) for chance in short.values())
        ):
            choices[state] = short
    return choices


def tied_names(model: Model, formula: Callable[[Expr], Expr]) -> tuple[tuple[str, ...], ...]:
    """The groups of names, such as p and q, whose sums must be 1 for the diagram's sums of chances to be 1.

    In discrete time, the chances out of a state count as such a sum if its chance of staying is among them. A sum that
    `formula` makes constant needs no group. The last name of each group is in no earlier one.
    """
    sums = [chances for _, chances, _ in sums_of_chances(model)]
    sums += sums_with_staying(model)
    groups: list[tuple[str, ...]] = []
    for chances in islice(filter(symbols, dict.fromkeys(sums)), _MOST_SUMS):
        for names in _groups_in(chances):
            new = [name for name in names if not any(name in group for group in groups)]
            if new and constant_value(formula(total(map(Sym, names)))) is None:
                groups.append((*(name for name in names if name != new[-1]), new[-1]))
    return tuple(groups)


def _groups_in(chances: Expr) -> list[list[str]]:
    """Groups of names whose sums, if each is 1, make this 1: p, q and then a, b in ap + aq + b. There may be none.

    Names form a group where only their sum matters, that is, where the derivatives in them are equal.
    """
    groups = []
    while constant_value(chances) != 1:
        names = symbols(chances)
        if len(names) > _MOST_NAMES or subexpressions(Call, chances):
            return []
        slopes = {name: derivative(chances, name) for name in names}
        names = [name for name in names if constant_value(slopes[name] + 1) != 1]
        alike = ([b for b in names if constant_value(slopes[a] - slopes[b] + 1) == 1] for a in names)
        group = next((group for group in alike if len(group) > 1), None)
        if group is None:
            return []
        groups.append(group)
        chances = substitute(chances, {group[-1]: complement(group[-1], group)})
    return groups


def complement(name: str, group: Sequence[str]) -> Expr:
    """One name of a group that sums to 1, in the others: q as 1 - p."""
    return total([ONE, *(-Sym(other) for other in group if other != name)])
