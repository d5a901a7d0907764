"""Reading an expression in the measures of `measures.MEASURES`."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from rpgt.errors import RpgtError, listed, nearest, quoted, suggestion
from rpgt.model.labels import ARROW_SIGN, read_name
from rpgt.model.measure_kinds import ArrowCount, Intermediate
from rpgt.model.measures import MEASURES, measure_names
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Integral, OfClock, Query, Sym, Transform, rewrite, subexpressions, symbols
from rpgt.notation.names import canonical
from rpgt.notation.parser import parse
from rpgt.notation.text import plain


def read_measure(text: str, model: Model, own: Collection[str] | None = None, *, claimed: bool = False) -> Expr:
    """Read an expression in measures and parameters. Each measure becomes a `Query` that names real states.

    `own` holds the names of the user's measures, while the model does not have them yet. In format 1, π is a name
    whose value may come later, so it is the constant only in a text with the sign √, or one that is `claimed`.
    Likewise Γ stays a name in the file's own measures.
    """
    in_file = own is not None
    own = model.measures if own is None else own
    jobs = {}
    for name in (*model.jobs, *model.job_visits):
        with suppress(RpgtError):
            jobs[canonical(name)] = name
    known = [*standard_measures(model), *own]

    def measure_named(name: str) -> str | None:
        """The measure that a name stands for, if any. The file's names come before the table's."""
        if name in own or name in jobs:
            return name if name in own else jobs[name]
        if name in model.parameters:
            return None
        folded = {"mttf": "mtsf"}.get(name.casefold(), name.casefold())
        return folded if folded in MEASURES and not MEASURES[folded].states else None

    def resolve(node: Expr) -> Expr | None:
        """The node as a checked `Query`, or None to leave it and look inside it."""
        match node:
            case Sym(name) if found := measure_named(name):
                return _checked(Query(found), model, own=found in own)
            case Sym(name) if name not in model.parameters and _looks_like_measure(name, known):
                raise _unknown_measure(name, known)
            case Sym(name) if name in model.clocks:
                raise RpgtError(f"{name} is a clock, not a number", f"write mean({name}) or {name}*(x)")
            case Query("laplace" | "total", arguments=(Sym(name), end)) if _needs_a_time(name):
                return Query(node.name, arguments=(Query(name), rewrite(end, resolve)))
            case Query(name, arguments=arguments):
                found = name if node.states else measure_named(name)
                if found is None:
                    raise _unknown_measure(name, known)
                resolved = tuple(rewrite(argument, resolve) for argument in arguments)
                return _checked(replace(node, name=found, arguments=resolved), model)
            case OfClock("density", name) if name not in model.clocks:
                remedy = f"write total({name}, t)" if measure_named(name) else "try availability(t)"
                raise RpgtError(f"{name}(t) is not a measure at a time", remedy)
            case OfClock(_, clock) if clock not in model.clocks:
                raise RpgtError(f"no clock {quoted(clock)}", suggestion(clock, model.clocks))
        return None

    taken = {*model.own_names, *own}
    if not claimed and "√" not in text:
        taken.add("π")
    if in_file:
        taken.add("Γ")
    return rewrite(parse(text, clocks=model.clocks, measures=measure_names(taken)), resolve)


def read_request(text: str, model: Model) -> Expr:
    """Read a measure that a caller asks for. It may bring new parameters, but is not made of them alone."""
    known = standard_measures(model)
    if text in known or text in model.job_visits:
        return Query(text)
    expr = read_measure(text, model)
    if not subexpressions(Query | Transform | OfClock | Integral, expr):
        for name in symbols(expr):
            if name not in model.parameters:
                raise _unknown_measure(name, [*known, *model.job_visits, "tsf_variance"])
    return expr


def _unknown_measure(name: str, known: list[str]) -> RpgtError:
    return RpgtError(f"no measure {quoted(name)}", suggestion(name, known))


def _looks_like_measure(name: str, known: list[str]) -> bool:
    """Whether an unknown name is more likely a mistyped measure than a new parameter."""
    return name.startswith("busy_") or (len(name) > 3 and nearest(name, known, cutoff=0.8) is not None)


def _needs_a_time(name: str) -> bool:
    return name in MEASURES and MEASURES[name].arguments == "t"


def _checked(query: Query, model: Model, *, own: bool = False) -> Query:
    """The query with its states as the model names them. Wrong numbers of states or arguments are refused."""
    name, shown = query.name, quoted(plain(query))
    definition = None if own else MEASURES.get(name)
    if definition and definition.states == 2 and len(query.states) != 2:
        raise RpgtError(f"{shown} needs two states", f"write {name}(i, j)")
    if definition and definition.states == 1 and len(query.states) != 1:
        raise RpgtError(f"{shown} needs one state", f"write {name}(i)")
    if query.via and not (isinstance(definition, Intermediate) and definition.via):
        raise RpgtError(f"{shown} cannot list passed states", "only p(i,j; k) and m(i,j; k) can")
    wanted = "t" if query.arguments else ""
    if definition and definition.arguments:
        wanted = definition.arguments
    if len(query.arguments) != (wanted.count(",") + 1 if wanted else 0):
        raise RpgtError(f"{shown} has the wrong arguments", f"write it as {name}({wanted})")
    if isinstance(definition, ArrowCount):
        return replace(query, states=tuple(_counted(item, model) for item in query.states))
    if arrow := next((item for item in query.states if ARROW_SIGN.search(item) and item not in model.index), None):
        raise RpgtError(f"{shown} names an arrow, where it needs states", f"to count its uses, write count({arrow})")
    states = tuple(model.names[model.state(state)] for state in query.states)
    via = tuple(model.names[model.state(state)] for state in query.via)
    return replace(query, states=states, via=via)


def _counted(text: str, model: Model) -> str:
    """One item of `count(…)` as the model spells it: an event, a clock or an arrow."""
    if (event := " ".join(text.split())) in model.events:
        return event
    with suppress(RpgtError):
        if (clock := read_name(text)) in model.clocks:
            return clock
    signs = list(ARROW_SIGN.finditer(text))
    ends = [(text[: sign.start()].strip(), text[sign.end() :].strip()) for sign in signs]
    if ends:  # a state's name may hold the sign too
        source, target = map(model.state, next((pair for pair in ends if set(pair) <= model.index.keys()), ends[0]))
        targets = dict.fromkeys(model.names[model.targets[arrow]] for arrow in model.arrows_from[source])
        name = f"{model.names[source]} -> {model.names[target]}"
        if model.names[target] not in targets:
            raise RpgtError(f"no arrow {name}", f"{model.names[source]} leads to {listed(targets, 8) or 'no state'}")
        return name
    if text in model.index:
        remedy = f"write an arrow as count({model.arrow_name(0)}), or the moves into a state as entries({text})"
        raise RpgtError(f"count takes no state such as {quoted(text)}", remedy)
    close = nearest(text, [*model.events, *model.clocks])
    remedy = f"name an arrow with `event: {text}`, or count one as in count({model.arrow_name(0)})"
    raise RpgtError(f"no event or clock {quoted(text)}", f"did you mean {quoted(close)}?" if close else remedy)


def standard_measures(model: Model) -> list[str]:
    """The names of the measures that are shown when none is asked for."""
    names = [name for name, definition in MEASURES.items() if definition.standard and name not in model.measures]
    after_busy = names.index("busy") + 1
    return [*names[:after_busy], *model.jobs, *names[after_busy:], *model.measures]


def inlined(expr: Expr, model: Model) -> Expr:
    """The expression with the user's own measures replaced by what they stand for."""

    def definition(node: Expr) -> Expr | None:
        if isinstance(node, Query) and not node.states and node.name in model.measures:
            return inlined(model.measures[node.name].expr, model)
        return None

    return rewrite(expr, definition)


def is_timed(expr: Expr, model: Model) -> bool:
    """Whether the expression holds a measure at a time, or a total up to one."""
    return any(node.timed for node in subexpressions(Query, inlined(expr, model)))
