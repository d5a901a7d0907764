"""Diagram files for the standard systems."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import RpgtError, for_caller, quoted, suggestion

SYSTEMS = ("k-out-of-n", "standby", "series", "parallel")
SPARES = ("cold", "warm", "hot")
REPAIRS = ("exponential", "general")
MOST_STATES = 20_000
_Moves = Iterator[tuple[Hashable, str]]  # each next state, with the label of the arrow to it


@explaining_wrong_types
def new(
    system: str,
    *,
    units: int = 2,
    needed: int | None = None,
    spares: str | None = None,
    servers: int = 1,
    switch: bool = False,
    repair: str = "exponential",
) -> str:
    """Write the diagram file of a standard system.

    Parameters
    ----------
    system : {"k-out-of-n", "standby", "series", "parallel"}
        The first two have like units, and the last two unlike ones.
    units : int, optional
        The number of units, spares included.
    needed : int, optional
        How many units must work. A k-out-of-n system needs it, and for standby it is 1 by default.
    spares : {"cold", "warm", "hot"}, optional
        Whether a spare never fails, fails at a rate of its own, or fails as a working unit does. By default spares
        are hot in a k-out-of-n system and cold in standby.
    servers : int, optional
        How many repairs can go on at one time.
    switch : bool, optional
        Whether the change to a spare can fail.
    repair : {"exponential", "general"}, optional
        The distribution of the repair time.

    Returns
    -------
    str
        The text of the file, to save or to give to `loads`.

    Raises
    ------
    RpgtError
        If the choices do not make a system, or it has more than 20,000 states.

    Examples
    --------
    >>> text = rpgt.new("k-out-of-n", units=3, needed=2)
    >>> rpgt.analyze(rpgt.loads(text)).mtsf.text
    '(5*λ + μ)/(6*λ^2)'
    """
    for value, choices in ((system, SYSTEMS), (repair, REPAIRS), (spares or "hot", SPARES)):
        if value not in choices:
            raise RpgtError(f"no choice {quoted(value)}", suggestion(value, choices))
    if not (1 <= servers <= MOST_STATES and 1 <= (1 if needed is None else needed) <= units <= MOST_STATES):
        raise RpgtError("the numbers do not make a system", "give 1 or more servers, and 1 ≤ needed ≤ units")
    general = repair == "general"
    if system in ("series", "parallel"):
        if needed is not None or spares or switch:
            raise RpgtError(f"a {system} system has no spares or switch", "use k-out-of-n or standby for those")
        return _DistinctUnits(system, units, servers, general).text()
    if system == "k-out-of-n" and needed is None:
        example = for_caller(command="--needed 2", python="needed=2")
        raise RpgtError("k is not given", f"add the number of units that must work, as in {example}")
    needed = needed or 1
    spares = spares or ("cold" if system == "standby" else "hot")
    most_down = units - needed + 1
    return _IdenticalUnits(units, needed, spares, min(servers, most_down), switch, general).text()


def _times(count: int, rate: str) -> str:
    """A multiple of a rate: `3λ`, `λ`, or nothing for none."""
    if count > 1:
        return f"{count}{rate}"
    return rate if count else ""


@dataclass(frozen=True)
class _IdenticalUnits:
    """A k-out-of-n or standby system.

    A state is (down, busy, stuck): how many units are down, which servers are at work (told apart only for general
    repair, where each has its own clock), and whether the switch has failed.
    """

    units: int
    needed: int
    spares: str
    servers: int
    switch: bool
    general: bool  # whether repair times are general, and not exponential

    def clock(self, server: int) -> str:
        """The name of a server's repair clock."""
        return f"g{server}" if self.servers > 1 else "g"

    def state_with(self, down: int, busy: tuple[int, ...], stuck: bool = False) -> Hashable:
        """The state in which free servers, lowest first, have taken up the units that wait."""
        free = (server for server in range(1, self.servers + 1) if server not in busy)
        while self.general and not stuck and len(busy) < min(down, self.servers):
            busy = tuple(sorted((*busy, next(free))))
        return down, busy, stuck

    def moves(self, state: Any) -> _Moves:
        """The moves out of a state: a failure, a failed change to a spare, or a repair."""
        down, busy, stuck = state
        ready = self.units - self.needed - down  # spares; below 0 once the system has failed
        if stuck:
            yield self.state_with(down, ()), "γ"
            return
        if ready >= 0:
            working = _times(self.needed, "λ")
            spare_rate = "λ_s" if self.spares == "warm" else "λ"
            waiting = "" if self.spares == "cold" else _times(ready, spare_rate)
            if self.switch and ready:
                yield self.state_with(down + 1, (), stuck=True), f"(1-c)*{working}"
                working = f"c*{working}"
            elif self.spares == "hot":
                working, waiting = _times(self.needed + ready, "λ"), ""
            yield self.state_with(down + 1, busy), " + ".join(filter(None, [working, waiting]))
        if down and not self.general:
            yield self.state_with(down - 1, ()), _times(min(down, self.servers), "μ")
        for server in busy:
            yield self.state_with(down - 1, _without(busy, server)), f"{self.clock(server)}(t)"

    def describe(self, state: Any) -> tuple[str, str, bool]:
        """A state's label, its job if any, and whether it is failed."""
        down, _, stuck = state
        if stuck:
            return f"{down} down, switch failed", "switch", True
        return f"{down} down", "repair" if down else "", down > self.units - self.needed

    def text(self) -> str:
        """The diagram file."""
        has_spares = self.units > self.needed
        values = {"λ": 0.01, "μ": 0.5}
        remarks = ["A working unit fails at rate λ, and a repair takes 1/μ on average."]
        if has_spares and self.spares == "warm":
            values["λ_s"] = 0.002
            remarks.append("A waiting spare fails at rate λ_s.")
        if has_spares and self.switch:
            values |= {"c": 0.95, "γ": 2}
            remarks.append("The change to a spare works with chance c. Otherwise the system is down until the switch")
            remarks.append("is mended, at rate γ; repairs wait for that, and then start again.")
        title = f"{self.needed} out of {self.units}, {self.spares} spares, {_servers(self.servers)}"
        clocks = {self.clock(n): "μ" for n in range(1, self.servers + 1)} if self.general else {}
        return _diagram_file(title, remarks, (0, (), False), self, clocks, values)


@dataclass(frozen=True)
class _DistinctUnits:
    """A series or parallel system, each unit with its own rates. A state is the numbers of the units that are down."""

    system: str
    units: int
    servers: int
    general: bool

    def failed(self, down: tuple[int, ...]) -> bool:
        """Whether the system has failed with these units down."""
        return len(down) == (1 if self.system == "series" else self.units)

    def moves(self, down: Any) -> _Moves:
        """The moves out of a state: the failure of a working unit, or the repair of one of the lowest that are down."""
        if not self.failed(down):
            for unit in range(1, self.units + 1):
                if unit not in down:
                    yield tuple(sorted((*down, unit))), f"λ{unit}"
        for unit in down[: self.servers]:
            yield _without(down, unit), f"g{unit}(t)" if self.general else f"μ{unit}"

    def describe(self, down: Any) -> tuple[str, str, bool]:
        """A state's label, its job if any, and whether it is failed."""
        return f"{' '.join(map(str, down)) or 'none'} down", "repair" if down else "", self.failed(down)

    def text(self) -> str:
        """The diagram file."""
        numbers = range(1, self.units + 1)
        values = {f"λ{n}": n / 100 for n in numbers} | {f"μ{n}": 0.5 for n in numbers}
        remarks = ["Unit i fails at rate λi, and its repair takes 1/μi on average."]
        if self.system == "parallel" and self.servers < self.units:
            remarks.append("The lowest numbers are repaired first; a repair that gives way starts again later.")
        title = f"{self.units} unlike units in {self.system}, {_servers(self.servers)}"
        clocks = {f"g{n}": f"μ{n}" for n in numbers} if self.general else {}
        return _diagram_file(title, remarks, (), self, clocks, values)


def _without(numbers: tuple[int, ...], number: int) -> tuple[int, ...]:
    return tuple(other for other in numbers if other != number)


def _servers(count: int) -> str:
    return f"{count} servers" if count > 1 else f"{count} server"


def _diagram_file(
    title: str,
    remarks: list[str],
    initial: Hashable,
    system: _IdenticalUnits | _DistinctUnits,
    clocks: dict[str, str],
    values: dict[str, float],
) -> str:
    """The file of all states that are reached from `initial`, breadth first. `clocks` gives each one's 1/mean."""
    states = [initial]
    numbers = {initial: 0}
    arrows = []
    for state in states:
        for target, label in system.moves(state):
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
            arrows.append(f"  - S{numbers[state]} -> S{numbers[target]}: {label}")
        if len(states) > MOST_STATES:
            raise RpgtError(
                f"this system has more than {MOST_STATES:,} states", "build it in Python, with rpgt.explore()"
            )

    lines = [f"# {remark}" for remark in remarks]
    lines += ["# Nothing fails while the system is down. The values are examples.", f"title: {title}", "states:"]
    for number, (label, job, failed) in enumerate(map(system.describe, states)):
        status = ", status: failed" if failed else ""
        busy = f", busy: {job}" if job else ""
        lines.append(f"  S{number}: {{label: '{label}'{status}{busy}}}")
    lines += ["transitions:", *arrows]
    if clocks:
        lines.append("clocks:")
        lines += (f"  {clock}: erlang(shape=2, mean=1/{rate})" for clock, rate in clocks.items())
    lines.append("parameters:")
    lines += (f"  {name}: {value}" for name, value in values.items())
    return "\n".join(lines) + "\n"
