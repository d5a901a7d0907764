"""Numbers for an episode in which some general clocks run on after others have ended, from its forward equation.

The clocks have one age t. The probability of being in place k is y_k(t) Π Ḡ_d(t), over the clocks d that run there, and

    y_k′ = −(the rates out of k) y_k + Σ over links j → k of  weight · y_j · [g_c, if the firing of c makes the link]
                                                              · Π over the clocks d that it cuts off of Ḡ_d.

No hazard appears, so a pole or a bounded support does no harm. A fixed time adds a jump in place of g_c. The places are
solved in order, one strongly connected component at a time, and the panels are bisected until every integral has its
digits, however small it is.

The weights may be arrays of complex numbers, for Laplace transforms. The accuracy is then absolute.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from rpgt.evaluation.clocks.races import FASTEST_RATE, fixed_time, peaks, support_ends
from rpgt.evaluation.clocks.subordinated import Integrals, Subordinated
from rpgt.model.law import Law
from rpgt.solvers import Floats
from rpgt.solvers.graphs import components_in_order
from rpgt.solvers.transient.collocation import POINTS, Panels
from rpgt.solvers.transient.quadrature import accuracy_error, panel_ends
from rpgt.technique.process import Clocks

UNDERFLOW = 1e-270  # an integral below this has no trusted digit
_TOLERANCE, _MASS_TOLERANCE = 1e-10, 1e-10
_NEGLIGIBLE = 1e-12  # an error in a probability, beside the smallest one that is wanted
_LOG_EARLY, _LOG_LATE = -60, -700  # logarithms of what may be left out before the first panel, and after the last
_LATEST = 330.0  # log t; a rate times this time is still a float
_MOST_ROUNDS, _MOST_PANELS = 80, 4000
_RADIANS = 4  # of an oscillation, that one panel can follow
_LARGEST_CYCLE = 60  # places


class ForwardEquation:
    """The solution for one subordinated chain, whose weights are floats or arrays of complex numbers.

    `integrals` holds an array for each place, with a value for each case. Each integrand is times t to the `power`.
    """

    def __init__(self, chain: Subordinated, laws: Mapping[str, Law], power: int = 0) -> None:
        self.chain, self.laws, self.power = chain, laws, power
        self.size = len(chain.states)
        self.cases = max(np.size(link.weight) for link in chain.links)
        self.dtype = np.result_type(float, *{np.asarray(link.weight).dtype for link in chain.links})
        self.possible = self._possible()
        self.components = components_in_order(range(self.size), [(link.source, link.place) for link in chain.inner])
        self.outflows = np.zeros((self.cases, self.size), self.dtype)
        for link in chain.rates:
            self.outflows[:, link.source] += link.weight
        if max(map(len, self.components)) > _LARGEST_CYCLE or not np.abs(self.outflows).max() < FASTEST_RATE:
            raise accuracy_error()
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            self._refine(self._first_panels())
        if not power and not chain.feeds:  # an episode surely ends, which the solution does not use
            ends = (link for link in chain.links if link.place is None)
            ended = sum(link.weight * self.integrals.share(link.source, link.clock) for link in ends)
            if not np.all(np.abs(ended - 1) < _MASS_TOLERANCE):
                raise accuracy_error()

    def _possible(self) -> set[tuple[int, str | None]]:
        """Each place that can be reached, paired with None and with each clock that can fire there.

        It is settled by the supports of the laws, so that a probability which underflows is not taken for 0.
        """
        earliest, waiting, inner = {0: 0.0}, [0], self.chain.inner
        found: set[tuple[int, str | None]] = set()
        for place in waiting:
            running = {clock: self.laws[clock] for clock in sorted(self.chain.running[place])}
            fixed, horizon = fixed_time(running)
            times: dict[str | None, float] = {None: earliest[place]}
            for clock, law in running.items():
                if clock == fixed or law.support()[0] < horizon:
                    times[clock] = max(earliest[place], law.support()[0])
            found.update((place, clock) for clock in times)
            for link in inner:
                time = times.get(link.clock, math.inf) if link.source == place else math.inf
                if link.place is not None and time < earliest.get(link.place, math.inf):
                    earliest[link.place] = time
                    waiting.append(link.place)
        return found

    def _first_panels(self) -> Panels:
        """Panels about each law's peak and each rate's time, from where nothing has happened to where all is over."""
        rates = np.abs(self.outflows)[self.outflows != 0]
        features = peaks(self.laws)
        if len(rates):
            features += [(-math.log(rate), 1.0) for rate in (rates.min(), rates.max())]
        corners = support_ends(self.laws)
        horizon = max(law.support()[1] for law in self.laws.values())
        ends = panel_ends(features, corners, min(math.log(horizon), _LATEST))

        begun = ends - min(centre for centre, _ in features) > _LOG_EARLY
        going = np.zeros(len(ends), dtype=bool)
        for law in self.laws.values():
            begun |= law.log_density(ends) > _LOG_EARLY
            going |= law.log_survival(ends) + (1 + self.power) * np.maximum(ends, 0) > _LOG_LATE
        ends = ends[max(0, int(begun.argmax()) - 1) : np.flatnonzero(going).max() + 2]

        gap = min(1, *(width for _, width in features)) / 2
        kept = [ends[0]]
        for end in ends[1:-1]:
            if end in corners or min(abs(end - other) for other in (kept[-1], ends[-1], *corners)) > gap:
                kept.append(end)
        even = self._even_ends(ends) if self.dtype.kind == "c" else np.empty(0)
        return Panels(np.unique([*kept, ends[-1], *even]))

    def _even_ends(self, ends: Floats) -> Floats:
        """More ends, evenly spaced in t, for as long as complex rates make y oscillate."""
        frequency, decay = np.abs(self.outflows.imag).max(), self.outflows.real.min()
        u = np.linspace(max(ends[0], ends[-1] - 2 * _LATEST), ends[-1], 2000)
        lasting = np.max([law.log_survival(u) for law in self.laws.values()], axis=0) - decay * np.exp(u)
        span = np.exp(u[lasting > math.log(_NEGLIGIBLE)].max(initial=u[0]))
        if frequency * span > _RADIANS * _MOST_PANELS:
            raise accuracy_error()
        return np.log(np.linspace(0, span, 1 + int(frequency * span / _RADIANS))[1:-1])

    def _refine(self, panels: Panels) -> None:
        for _ in range(_MOST_ROUNDS):
            self.panels, self._factor = panels, cache(self._find_factor)
            self.y = self._solved()
            rough = self._integrate()
            if not rough.any():
                return
            if len(rough) + rough.sum() > _MOST_PANELS:
                break
            panels = panels.bisected(rough)
        raise accuracy_error()

    def _find_factor(self, clock: str | None, surviving: Clocks) -> Floats:
        """At the points: the clock's density per unit of log t, or else t, times the survival of these clocks."""
        u = self.panels.u.ravel()
        first = self.laws[clock].log_density(u) if clock else u
        logs = sum((self.laws[other].log_survival(u) for other in surviving), first)
        return np.asarray(np.exp(logs)).reshape(self.panels.u.shape)

    def _atom(self, y: Any, clock: str | None, surviving: Clocks) -> tuple[int, Any] | None:
        """For a fixed time: the panel that starts at it, and one place's y before it times these survivals."""
        low, high = self.laws[clock].support() if clock else (0, 1)
        u = np.array([math.log(high)])
        if low < high or u[0] > self.panels.ends[-1]:
            return None
        panel = int(np.searchsorted(self.panels.ends, u[0]))
        return panel, y[:, panel - 1, -1] * math.exp(sum(self.laws[other].log_survival(u)[0] for other in surviving))

    def _solved(self) -> Any:
        """y, by case, panel, point and place."""
        chain, count = self.chain, len(self.panels.widths)
        y = np.zeros((self.cases, count, POINTS, self.size), self.dtype)
        inner, leaving = chain.inner, chain.rates
        for members in self.components:
            number = {place: n for n, place in enumerate(members)}
            rates = np.zeros((self.cases, len(members), len(members)), self.dtype)
            exits = np.zeros((self.cases, len(members)), self.dtype)
            for link in leaving:
                if link.source in number and link.place in number:
                    rates[:, number[link.source], number[link.place]] += link.weight
                elif link.source in number:
                    exits[:, number[link.source]] += link.weight

            inflow = np.zeros((self.cases, count, POINTS, len(members)), self.dtype)
            jumps = np.zeros((self.cases, count + 1, len(members)), self.dtype)
            if 0 in number:
                jumps[:, 0, number[0]] = 1
            for link in inner:
                if link.place in number and link.source not in number and (link.source, link.clock) in self.possible:
                    flow = y[..., link.source] * np.reshape(link.weight, (-1, 1, 1))
                    if atom := self._atom(flow, link.clock, chain.dropped(link)):
                        jumps[:, atom[0], number[link.place]] += atom[1]
                    else:
                        inflow[..., number[link.place]] += flow * self._factor(link.clock, chain.dropped(link))
            y[..., members] = self.panels.solve(rates, exits, inflow, jumps)
        return y

    def _integrate(self) -> Any:
        """Set `integrals`, and return which panels are too rough for them."""
        panels, is_real = self.panels, self.dtype.kind == "f"
        totals = {clock: [np.zeros(self.cases)] * self.size for clock in (None, *self.laws)}
        rough = np.zeros(len(panels.widths), dtype=bool)
        smallest = 1.0  # of the probabilities that are wanted
        for place, clock in self.possible:
            y, others = self.y[..., place], self.chain.running[place] - {clock}
            if atom := self._atom(y, clock, others):
                totals[clock][place] = atom[1] * np.exp(self.power * panels.ends[atom[0]])
                smallest = min(smallest, np.abs(atom[1]).max())
                continue
            factor = self._factor(clock, others)
            integrand = y * factor * panels.times**self.power
            parts = panels.integrals(integrand)
            totals[clock][place] = total = parts.sum(1)
            chance = panels.integrals(y * factor).sum(1) if clock else y * factor / panels.times
            smallest = min(smallest, np.abs(np.nan_to_num(chance)).max())
            scale = np.abs(total if is_real else panels.integrals(factor * np.abs(y).max(2, keepdims=True)).sum(1))
            tolerance, least = (_TOLERANCE, UNDERFLOW) if is_real else (_NEGLIGIBLE, _NEGLIGIBLE)
            allowed = tolerance * np.maximum(scale, least)[:, None]
            rough |= (panels.errors(integrand) * panels.widths > allowed).any(0)
            if not np.isfinite(total).all() or (
                panels.ends[-1] >= _LATEST and (np.abs(integrand[:, -1, -1:]) > allowed / 1e3).any()
            ):
                raise accuracy_error()  # a tail is still heavy where floats end
        self.integrals = Integrals({clock: totals[clock] for clock in self.laws}, totals[None])

        # An error in y goes on into all that follows, unless it is lost beside the smallest probability.
        floor = _NEGLIGIBLE * (max(smallest, UNDERFLOW) if is_real else 1)
        for place, clocks in enumerate(self.chain.running):
            y = self.y[..., place]
            errors = panels.errors(y)
            survival = np.exp(sum(self.laws[clock].log_survival(panels.u[:, 0]) for clock in clocks))
            rough |= ((errors > _TOLERANCE * np.abs(y).max(2)) & (errors * survival > floor)).any(0)
        return rough

    def at(self, times: Floats) -> Floats:
        """y at these times, by place, in the first case."""
        with np.errstate(divide="ignore"):
            return np.maximum(self.panels.interpolated(self.y[0], np.log(times)), 0)
