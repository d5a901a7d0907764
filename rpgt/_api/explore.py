"""`rpgt.explore`: a diagram from the rules that generate it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from rpgt._api.diagram import Diagram
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.formats.writing import ARROW_KEYS
from rpgt.model.distribution import as_setting_text
from rpgt.model.draft import MARKS, Draft, Pairs, Text
from rpgt.model.labels import read_is_discrete, read_placement


def _name(state: Hashable) -> str:
    if isinstance(state, tuple):
        return "_".join(map(_name, state)) or "none"
    return str(state)


@explaining_wrong_types
def explore(
    initial: Hashable,
    moves: Callable[[Any], Iterable[tuple[Any, ...]] | Mapping[Any, Any] | None],
    marks: Callable[[Any], str | Mapping[str, Any] | None] | None = None,
    *,
    limit: int = 100_000,
    name: Callable[[Any], str] = _name,
    title: str = "",
    time: str = "continuous",
    restart: bool = False,
    parameters: Mapping[str, object] | None = None,
    clocks: Mapping[str, object] | None = None,
    measures: Mapping[str, str] | None = None,
) -> Diagram:
    """Build the diagram of every state that some rules can reach.

    Parameters
    ----------
    initial : hashable
        The initial state. A state is anything hashable, such as a number or a tuple.
    moves : callable
        ``moves(state)`` gives (target, label) pairs, or a mapping of targets to labels. A label is a rate or its
        text, such as ``"2λ"`` or ``"p*g(t)"``, and a rate of 0 is no move. It may also be a mapping of an
        arrow's keys, such as ``{"rate": "g(t)", "event": "repair"}``. A third item of True restarts the clocks.
    marks : callable, optional
        ``marks(state)`` gives a status, or a mapping such as ``{"status": "failed", "busy": "repair"}``. Any mark
        of a diagram file will do, such as ``instant`` or ``paused``.
    limit : int, optional
        The most states to build. It stops rules that never end.
    name : callable, optional
        ``name(state)`` gives the state's name. By default, the items of a tuple are joined by ``_``.
    title : str, optional
        The diagram's title.
    time : {"continuous", "discrete"}, optional
        In discrete time, labels are chances per step.
    restart : bool, optional
        Whether every move restarts the clocks, unless its own ``restart`` or third item is False.
    parameters, clocks, measures : mapping, optional
        As under the same keys of a diagram file.

    Returns
    -------
    Diagram
        The states that can be reached, and their arrows.

    Raises
    ------
    RpgtError
        If the rules pass the limit, two states get one name, or a move or mark cannot be read.

    Examples
    --------
    Three units in parallel with one server. The state is the number of units that are down.

    >>> def moves(down):
    ...     if down < 3:
    ...         yield down + 1, f"{3 - down}λ"
    ...     if down > 0:
    ...         yield down - 1, "μ"
    >>> diagram = rpgt.explore(0, moves, lambda down: "failed" if down == 3 else "up")
    >>> rpgt.analyze(diagram).unavailability.value(λ=1, μ=1)
    0.375
    """
    draft = Draft("rules")
    draft.discrete, draft.restart = read_is_discrete(time), restart
    names: dict[Hashable, str] = {}
    states: list[Hashable] = []

    def named(state: Hashable) -> str:
        if not isinstance(state, Hashable):
            raise RpgtError(f"a {type(state).__name__} cannot be a state", "use a tuple, a number or a string")
        if state not in names:
            if len(names) >= limit:
                raise RpgtError(f"the rules give more than {limit:,} states", "check that they end, or raise limit=")
            names[state] = text = str(name(state))
            states.append(state)
            if draft.state(text, "rules") is None or len(draft.states) < len(names):
                raise RpgtError(
                    f"the name {quoted(text)} is empty or is that of two states", "pass name= to tell them apart"
                )
            _mark(draft, text, marks(state) if marks else None)
        return names[state]

    named(initial)
    for state in states:  # breadth first: `named` appends each new state
        given, place = moves(state) or (), f"rules (state {names[state]})"
        for move in given.items() if isinstance(given, Mapping) else given:
            if not isinstance(move, tuple | list) or len(move) not in (2, 3):
                raise RpgtError(f"{move!r} is not a move", "give (target, label) pairs", place)
            if move[2:] and isinstance(move[2], str) and move[2] not in ("", "restart") and not draft.warnings:
                cause = f"the third item {quoted(move[2])} is taken for True, and restarts the clocks"
                draft.warnings.append(f'{place}: {cause}; for an event, give the label as {{"rate": …, "event": …}}')
            rate, keys = _arrow_keys(move, place)
            if rate != 0:
                draft.arrow(names[state], named(move[0]), _text(rate), place, **keys)
    draft.title = title
    draft.parameters, draft.clocks, draft.measures = map(_pairs, (parameters, clocks, measures))
    return Diagram(draft.build())


def _arrow_keys(move: Sequence[Any], place: str) -> tuple[object, dict[str, Any]]:
    """A move's rate, and its other keys as `Draft.arrow` takes them."""
    _, label, *rest = move
    keys = dict(label) if isinstance(label, Mapping) else {"rate": label}
    for item in rest:
        keys |= item if isinstance(item, Mapping) else {"restart": None if item is None else bool(item)}
    for key in keys:
        if key not in ARROW_KEYS:
            raise RpgtError(f"no key {quoted(str(key))}", suggestion(str(key), ARROW_KEYS), place)
    restart = keys.get("restart")
    if isinstance(restart, str):
        raise RpgtError(f"restart cannot be {quoted(restart)}", "give True or False", place)
    placement = read_placement(_text(keys.get("bend")), _text(keys.get("label_at")))
    restart = None if restart is None else bool(restart)
    return keys.get("rate"), {"restart": restart, "event": _text(keys.get("event")), "placement": placement}


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _mark(draft: Draft, state: str, given: object) -> None:
    place = f"rules (state {state})"
    if given is not None and not isinstance(given, str | Mapping):
        raise RpgtError(f"{given!r} is not a mark", 'give a status such as "failed", or a dict of marks', place)
    for mark, value in ({"status": given} if isinstance(given, str) else given or {}).items():
        if mark not in MARKS:
            raise RpgtError(f"no mark {quoted(str(mark))}", suggestion(str(mark), MARKS), place)
        values = value if isinstance(value, list | tuple | set) else [value]
        draft.mark(state, mark, list(map(_text, values)), place)


def _pairs(given: Mapping[str, object] | None) -> Pairs:
    return [(Text(str(key), "rules"), Text(as_setting_text(value), "rules")) for key, value in (given or {}).items()]
