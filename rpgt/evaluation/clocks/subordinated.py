"""The subordinated chain of an episode: how the system moves in the age of its general clocks.

In that age a detour takes no time, so a move into one is shared out among the places and nodes where it ends.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rpgt.technique.chain import Node, Value
from rpgt.technique.process import Clocks


class Link(NamedTuple):
    """A way out of one place, at a rate or on the firing of a clock."""

    source: int
    clock: str | None
    weight: Value  # the rate, or the chance of this branch
    place: int | None  # where the episode goes on; None where it ends
    target: Node


class Integrals(NamedTuple):
    """For each place of an episode: the chance that each clock fires there, and the mean time spent there."""

    fired: Mapping[str, list[Value]]
    dwell: list[Value]

    def share(self, source: int, clock: str | None) -> Value:
        """What the weight of a link is multiplied by, to give the mean number of its uses."""
        return self.fired[clock][source] if clock else self.dwell[source]


class Subordinated(NamedTuple):
    """The places of an episode, and the links among them and out of them. The clocks all start in place 0."""

    states: list[Any]
    running: list[Clocks]
    links: list[Link]
    feeds: tuple[Link, ...] = ()  # links that add to their target, and take nothing from their source

    @property
    def clocks(self) -> list[str]:
        """The general clocks."""
        return sorted(self.running[0])

    @property
    def is_race(self) -> bool:
        """Whether all the clocks run until the episode ends, so that only rates lead from place to place."""
        return not self.feeds and all(clocks == self.running[0] for clocks in self.running)

    @property
    def rates(self) -> list[Link]:
        """The links at a rate that leave their place."""
        return [link for link in self.links if link.clock is None and link.place != link.source]

    @property
    def inner(self) -> list[Link]:
        """The links from one place to another."""
        return [link for link in (*self.links, *self.feeds) if link.place not in (None, link.source)]

    def dropped(self, link: Link) -> Clocks:
        """The clocks that an inner link cuts off before they fire."""
        assert link.place is not None
        return self.running[link.source] - self.running[link.place] - {link.clock}

    def delayed(self, delays: list[Link]) -> Subordinated:
        """The chain with a copy of its places, which hold the first moment of the time spent on detours so far.

        The weight of each of the `delays` is that of a link times the mean time of its detour.
        """
        size = len(self.states)

        def into_copy(link: Link) -> Link:
            return link if link.place is None else link._replace(place=link.place + size)

        copies = [into_copy(link)._replace(source=link.source + size) for link in self.links]
        return Subordinated(self.states * 2, self.running * 2, self.links + copies, tuple(map(into_copy, delays)))
