"""Diagram files for the standard systems."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from rpgt.errors import RpgtError, for_caller, quoted, suggestion

SYSTEMS = ("k-out-of-n", "standby", "series", "parallel")
SPARES = ("cold", "warm", "hot")
REPAIRS = ("exponential", "general")
MOST_STATES = 20_000
Moves = Iterator[tuple[Hashable, str]]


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
        return _Unlike(system, units, servers, general).text()
    if system == "k-out-of-n" and needed is None:
        example = for_caller(command="--needed 2", python="needed=2")
        raise RpgtError("k is not given", f"add the number of units that must work, as in {example}")
    kind = spares or ("cold" if system == "standby" else "hot")
    return _Like(units, needed or 1, kind, min(servers, units - (needed or 1) + 1), switch, general).text()


def _times(count: int, name: str) -> str:
    return f"{count if count > 1 else ''}{name}" if count else ""


@dataclass(frozen=True)
class _Like:
    """A state is the units down, the servers at work (told apart only for general repair), and the switch's state."""

    units: int
    needed: int
    spares: str
    servers: int
    switch: bool
    general: bool

    def clock(self, server: int) -> str:
        return f"g{server}" if self.servers > 1 else "g"

    def staffed(self, down: int, busy: tuple[int, ...], stuck: bool = False) -> Hashable:
        free = (server for server in range(1, self.servers + 1) if server not in busy)
        while self.general and not stuck and len(busy) < min(down, self.servers):
            busy = tuple(sorted((*busy, next(free))))
        return down, busy, stuck

    def moves(self, state: Any) -> Moves:
        down, busy, stuck = state
        ready = self.units - self.needed - down
        if stuck:
            yield self.staffed(down, ()), "γ"
            return
        if ready >= 0:
            working = _times(self.needed, "λ")
            waiting = _times(ready * (self.spares != "cold"), "λ_s" if self.spares == "warm" else "λ")
            if self.switch and ready:
                yield self.staffed(down + 1, (), stuck=True), f"(1-c)*{working}"
                working = f"c*{working}"
            elif self.spares == "hot":
                working, waiting = _times(self.needed + ready, "λ"), ""
            yield self.staffed(down + 1, busy), " + ".join(filter(None, [working, waiting]))
        if down and not self.general:
            yield self.staffed(down - 1, ()), _times(min(down, self.servers), "μ")
        for server in busy:
            yield self.staffed(down - 1, tuple(other for other in busy if other != server)), f"{self.clock(server)}(t)"

    def describe(self, state: Any) -> tuple[str, str, bool]:
        down, _, stuck = state
        return (
            f"{down} down" + ", switch failed" * stuck,
            "switch" if stuck else "repair" * bool(down),
            stuck or down > self.units - self.needed,
        )

    def text(self) -> str:
        spare = self.units > self.needed
        values = {"λ": 0.01, "μ": 0.5} | {"λ_s": 0.002} if spare and self.spares == "warm" else {"λ": 0.01, "μ": 0.5}
        remarks = ["A working unit fails at rate λ, and a repair takes 1/μ on average."]
        remarks += ["A waiting spare fails at rate λ_s."] * ("λ_s" in values)
        if self.switch and spare:
            values |= {"c": 0.95, "γ": 2}
            remarks.append("The change to a spare works with chance c. Otherwise the system is down until the switch")
            remarks.append("is mended, at rate γ; repairs wait for that, and then start again.")
        title = f"{self.needed} out of {self.units}, {self.spares} spares, {_servers(self.servers)}"
        clocks = {self.clock(n): "μ" for n in range(1, self.servers + 1)} if self.general else {}
        return _file(title, remarks, (0, (), False), self.moves, self.describe, clocks, values)


@dataclass(frozen=True)
class _Unlike:
    """A state is the units that are down."""

    system: str
    units: int
    servers: int
    general: bool

    def failed(self, down: tuple[int, ...]) -> bool:
        return len(down) == (1 if self.system == "series" else self.units)

    def moves(self, down: Any) -> Moves:
        for unit in () if self.failed(down) else range(1, self.units + 1):
            if unit not in down:
                yield tuple(sorted((*down, unit))), f"λ{unit}"
        for unit in down[: self.servers]:
            yield tuple(other for other in down if other != unit), f"g{unit}(t)" if self.general else f"μ{unit}"

    def describe(self, down: Any) -> tuple[str, str, bool]:
        return f"{' '.join(map(str, down)) or 'none'} down", "repair" * bool(down), self.failed(down)

    def text(self) -> str:
        numbers = range(1, self.units + 1)
        values = {f"λ{n}": n / 100 for n in numbers} | {f"μ{n}": 0.5 for n in numbers}
        remarks = ["Unit i fails at rate λi, and its repair takes 1/μi on average."]
        if self.system == "parallel" and self.servers < self.units:
            remarks.append("The lowest numbers are repaired first; a repair that gives way starts again later.")
        title = f"{self.units} unlike units in {self.system}, {_servers(self.servers)}"
        clocks = {f"g{n}": f"μ{n}" for n in numbers} if self.general else {}
        return _file(title, remarks, (), self.moves, self.describe, clocks, values)


def _servers(count: int) -> str:
    return f"{count} server{'s' * (count > 1)}"


def _file(
    title: str,
    remarks: list[str],
    initial: Hashable,
    moves: Callable[[Any], Moves],
    describe: Callable[[Any], tuple[str, str, bool]],
    clocks: dict[str, str],
    values: dict[str, float],
) -> str:
    states, numbers, arrows = [initial], {initial: 0}, []
    for state in states:
        for target, label in moves(state):
            if numbers.setdefault(target, len(states)) == len(states):
                states.append(target)
            arrows.append(f"  - S{numbers[state]} -> S{numbers[target]}: {label}")
        if len(states) > MOST_STATES:
            raise RpgtError(f"this system has more than {MOST_STATES:,} states", "build it with rpgt.explore")
    lines = [
        *(f"# {remark}" for remark in remarks),
        "# Nothing fails while the system is down. The values are examples.",
    ]
    lines += [f"title: {title}", "states:"]
    for number, (label, job, failed) in enumerate(map(describe, states)):
        lines.append(f"  S{number}: {{label: '{label}'{', status: failed' * failed}{f', busy: {job}' if job else ''}}}")
    lines += ["transitions:", *arrows, *["clocks:"] * bool(clocks)]
    lines += (f"  {clock}: erlang(shape=2, mean=1/{rate})" for clock, rate in clocks.items())
    return "\n".join([*lines, "parameters:", *(f"  {name}: {value}" for name, value in values.items()), ""])
