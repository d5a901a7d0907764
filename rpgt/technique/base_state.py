"""The choice of the base state ξ.

The base is the regeneration point with the most primary circuits. Ties go to the fewest secondary circuits, then
to the fewest tertiary ones, then to the first in the file. The caller or the file may name another instead. No
measure depends on the choice: a good base only makes the factors V(ξ,j) shorter.

`structure.DiagramStructure` applies these rules: the caller's base first, then the file's, then the best.
"""

from __future__ import annotations

from rpgt.errors import RpgtError, quoted
from rpgt.technique.circuits import Circuits
from rpgt.technique.regeneration import ClosedClass, RegenerationGraph


def rank_as_base(circuits: Circuits, state: int) -> tuple[int, int, int]:
    """A key that sorts the best base first."""
    primary, secondary, tertiary = map(len, circuits.of(state))
    return -primary, secondary, tertiary


def best_base(circuits: Circuits, closed: ClosedClass) -> int:
    """The base of a closed class; its first regeneration point, if there are too many circuits to count."""
    if circuits.all is None:
        return closed.points[0]
    return min(closed.points, key=lambda state: rank_as_base(circuits, state))


def possible_bases(graph: RegenerationGraph, failure_free: RegenerationGraph) -> list[int]:
    """The regeneration points that recur; or, where the system ends in an absorbing state, those before failure."""
    recurrent = [closed for closed in graph.classes if not closed.absorbing]
    if recurrent:
        return sorted(point for closed in recurrent for point in closed.points)
    return [point for point in failure_free.points if not graph.is_failed(point) or point in failure_free.starts]


def checked_base(graph: RegenerationGraph, failure_free: RegenerationGraph, name: object, place: str) -> int:
    """The number of the state that the user names as the base. One that cannot be the base is refused."""
    try:
        state = graph.model.state(name)
    except RpgtError as error:
        raise RpgtError(error.cause, error.remedy, place) from None
    allowed = possible_bases(graph, failure_free)
    if state in allowed:
        return state
    if state in graph.never_regenerative:
        reason = "it is not a regeneration point, as a clock is carried into it"
    elif state not in graph.states:
        reason = "it is never reached"
    elif all(closed.absorbing for closed in graph.classes):
        reason = "no failure-free path leads on from it"
    else:
        reason = "the system does not keep returning to it"
    remedy = f"choose one of {graph.names(allowed)}" if allowed else "no regeneration point recurs, so give none"
    raise RpgtError(f"state {quoted(graph.model.names[state])} cannot be the base: {reason}", remedy, place)
