"""From a loaded diagram to the availability formula as text, beside Storm and SymPy.

Each peer runs in a process of its own, and is cut off at 60 s. Storm gets the best of four ways, and
SymPy its `linsolve`, which is far quicker than `Matrix.solve`.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import random
import re
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import rpgt
from benchmarks import families
from benchmarks.families import Family
from benchmarks.timing import best_time, show

CUT_OFF = 60.0
_LIMIT = [CUT_OFF]
FAMILIES: dict[str, Callable[[], Family]] = {
    "Haggag": lambda: families.paper("three-out-of-four"),
    "Goyal and Goel": lambda: families.paper("four-units-degradation"),
    **{f"Two kinds, n = {n}": lambda n=n: families.two_kinds(n) for n in (3, 4, 5)},
    **{f"Wear, {m} and {k}": lambda m=m, k=k: families.wear(m, k) for m, k in ((6, 4), (10, 6))},
    **{f"Parallel, n = {n}": lambda n=n: families.parallel(n) for n in (3, 4)},
    "200 cold spares": lambda: families.spares(200),
}


def numbered(family: Family) -> tuple[list[tuple[int, int, str]], set[int], dict[str, str]]:
    """With states as numbers and parameters as x0, x1, …, which every peer can read."""
    arrows, failed = family
    states = {state: n for n, state in enumerate(dict.fromkeys(end for arrow in arrows for end in arrow[:2]))}
    names: dict[str, str] = {}

    def renamed(match: re.Match[str]) -> str:
        return names.setdefault(match[0], f"x{len(names)}")

    plain = [(states[i], states[j], re.sub(r"[^\W\d]\w*", renamed, label)) for i, j, label in arrows]
    return plain, {states[state] for state in failed}, names


def storm(family: Family, point: dict[str, int], by_cycle: bool, eliminating: bool) -> tuple[float, Fraction]:
    import stormpy

    arrows, failed, names = numbered(family)
    last = max(max(i, j) for i, j, _ in arrows) + 1  # a copy of the start, which ends a cycle
    moves = (f"[] s={i} -> {rate} : (s'={last if by_cycle and not j else j});" for i, j, rate in arrows)
    up = " & ".join(f"s!={state}" for state in failed)
    text = "\n".join(
        [
            "ctmc",
            *(f"const double {name};" for name in names.values()),
            f"module m s : [0..{last}] init 0;",
            *moves,
            "endmodule",
            f'label "up" = {up};',
            f'rewards "up" {up} : 1; endrewards',
            'rewards "all" true : 1; endrewards',
        ]
    )
    questions = [f'R{{"{kind}"}}=? [F s={last}]' for kind in ("up", "all")] if by_cycle else ['LRA=? ["up"]']
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.prism").write_text(text)
        program = stormpy.parse_prism_program(f"{folder}/m.prism", prism_compatibility=True)
    properties = stormpy.parse_properties(";".join(questions), program)
    model = stormpy.build_model[stormpy.RationalFunction](program, properties)
    environment = stormpy.Environment()
    if eliminating:
        environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.ELIMINATION)
    started = _start_clock()
    results = [
        stormpy.model_checking(model, p, only_initial_states=True, environment=environment)[
            next(iter(model.initial_states))
        ]
        for p in properties
    ]
    formula = results[0] / results[1] if by_cycle else results[0]
    str(formula)
    seconds = _stop_clock(started)
    values = {names[name]: value for name, value in point.items()}
    return seconds, Fraction(
        str(
            formula.evaluate(
                {v: stormpy.RationalFunctionCoefficient(values[v.name]) for v in formula.gather_variables()}
            )
        )
    )


def sympy_solve(family: Family, point: dict[str, int]) -> tuple[float, Fraction]:
    import sympy

    arrows, failed, names = numbered(family)
    size = max(max(i, j) for i, j, _ in arrows) + 1
    matrix = sympy.zeros(size)
    for i, j, label in arrows:
        rate = sympy.prod(sympy.Integer(part) if part.isdigit() else sympy.Symbol(part) for part in label.split("*"))
        matrix[j, i] += rate
        matrix[i, i] -= rate
    matrix[0, :] = sympy.ones(1, size)
    started = _start_clock()
    (shares,) = sympy.linsolve((matrix, sympy.eye(size)[:, 0]))
    formula = sympy.cancel(sum(shares[state] for state in range(size) if state not in failed))
    str(formula)
    seconds = _stop_clock(started)
    return seconds, Fraction(str(formula.subs({sympy.Symbol(names[name]): value for name, value in point.items()})))


def _start_clock() -> float:
    """From now on the process is ended once it has used its limit of processor time."""
    signal.setitimer(signal.ITIMER_PROF, _LIMIT[0])
    return time.process_time()


def _stop_clock(started: float) -> float:
    signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - started


def _serve(peer: Callable[..., Any], arguments: tuple[Any, ...], limit: float, results: Any) -> None:
    _LIMIT[0] = limit
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Storm prints its warnings
    results.send(peer(*arguments))


def timed_apart(peer: Callable[..., Any], arguments: tuple[Any, ...], limit: float, expected: Fraction) -> float:
    """Infinite if it was cut off."""
    context = multiprocessing.get_context("spawn")
    results, sending = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(peer, arguments, limit, sending))
    process.start()
    sending.close()
    try:
        seconds, value = results.recv()
    except EOFError:
        process.join()
        assert process.exitcode == -signal.SIGPROF, f"{peer.__name__} failed"
        return math.inf
    process.join()
    assert value == expected, f"{peer.__name__} disagrees"
    return seconds


def value_of(text: str, point: dict[str, int]) -> Fraction:
    from rpgt.notation import tokens
    from rpgt.notation.evaluate import exact
    from rpgt.notation.parser import parse

    tokens.LONGEST = len(text) + 1000
    return exact(parse(text), lambda name: Fraction(point[name]))


def row(name: str, family: Family, peers: bool) -> tuple[list[str], float]:
    diagram = families.diagram(family)

    def factors() -> list[str]:
        analysis = rpgt.analyze(diagram)
        return [analysis[f'V("{diagram.states[0]}","{state}")'].text for state in diagram.states]

    def timed(work: Callable[[], object]) -> float:
        try:
            return best_time(work)
        except rpgt.RpgtError:
            return math.inf

    ours = [timed(lambda m=m: rpgt.analyze(diagram)[m].text) for m in ("availability", "mtsf")] + [timed(factors)]
    cells, best = [name, *("too large" if math.isinf(s) else f"{1000 * s:.1f}" for s in ours)], math.nan
    if peers:
        point = {name: random.Random(name).randint(2, 1000) for name in numbered(family)[2]}
        expected, best = value_of(rpgt.analyze(diagram).availability.text, point), math.inf
        for way in ((True, True), (True, False), (False, True), (False, False)):
            best = min(best, timed_apart(storm, (family, point, *way), min(best, CUT_OFF), expected))
        for seconds in (best, timed_apart(sympy_solve, (family, point), CUT_OFF, expected)):
            cells.append(f"{'over ' * (seconds > CUT_OFF)}{min(seconds, CUT_OFF) / ours[0]:,.1f}")
    return cells, min(best, CUT_OFF) / ours[0]


def main() -> None:
    peers = "--alone" not in sys.argv and find_spec("stormpy") is not None
    header = ["Family", "Availability, ms", "MTSF, ms", "All V's, ms", *["Storm ÷ ours", "SymPy ÷ ours"] * peers]
    ratios: list[float] = []

    def rows() -> Any:
        for name, family in FAMILIES.items():
            cells, ratio = row(name, family(), peers)
            ratios.append(ratio)
            yield cells

    show("Formulas", header, rows())
    if peers:
        print(f"Storm ÷ ours, geometric mean: {math.exp(sum(map(math.log, ratios)) / len(ratios)):,.0f}")
    else:
        print("The peers were not run; they need stormpy 2 or later.")


if __name__ == "__main__":
    main()
