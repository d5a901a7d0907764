"""What a program can rely on, as a set of names.

To pin a release, run this file with that release installed: `python surface.py FOLDER`. It also saves a diagram in
every format that the release writes.
"""

import contextlib
import inspect
import io
import json
import sys
import warnings
from pathlib import Path

import rpgt
from rpgt.cli.main import COMMANDS, main

DIAGRAM = """\
title: Two pumps
initial: all up
states:
  all up: {label: both run}
  "=1": {status: reduced, capacity: 0.5, busy: repair}
  "007": {status: failed, busy: repair}
transitions:
  - all up -> =1: 2λ
  - =1 -> all up: g(t)
  - =1 -> 007: λ
  - 007 -> =1: g(t)
clocks: {g: exponential(rate=μ)}
parameters: {λ: 0.1, μ: 0.5, R: 10}
measures: {profit: R*availability - busy}
cases: {quick: {μ: 2}}
claims: [{measure: mtsf, printed: 41}]
"""
SUFFIXES = "yaml json drawio svg png dot mmd md graphml xlsx csv tsv tra drn"
WITH_JSON = {
    "analyze": ["-m", "mtsf"],
    "check": [],
    "optimize": ["--maximize", "mtsf", "--vary", "μ=1:2"],
    "sensitivity": [],
    "simulate": ["-m", "mtsf", "--events", "100000"],
    "sweep": ["--vary", "λ=1,2"],
}


def output_of(*arguments):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()), contextlib.suppress(SystemExit):
        main([str(argument) for argument in arguments])
    return out.getvalue()


def arguments_of(name, function):
    for number, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {number}" * (parameter.kind <= parameter.POSITIONAL_OR_KEYWORD)
        yield f"{name}({parameter.name}{position}{', optional' * (parameter.default is not parameter.empty)})"


def results():
    diagram = rpgt.loads(DIAGRAM)
    analysis, check, sensitivity = rpgt.analyze(diagram), rpgt.check(diagram), rpgt.sensitivity(diagram)
    simulation = rpgt.simulate(diagram, events=100_000)
    return {
        "diagram": diagram,
        "analysis": analysis,
        "measure": analysis.mtsf,
        "circuits": analysis.circuits("all up"),
        "factors": analysis.factors,
        "check": check,
        "claim": check.claims[0],
        "row": check.claims[0].rows[0],
        "sensitivity": sensitivity,
        "derivative": sensitivity["λ"],
        "sweep": rpgt.sweep(diagram, vary={"λ": [1]}),
        "optimum": rpgt.optimize(diagram, maximize="mtsf", vary={"μ": (1, 2)}),
        "simulation": simulation,
        "estimate": simulation["mtsf"],
        "attempt": rpgt.practice(diagram, "mtsf", "40.0"),
    }


def keys_of(data, path):
    if isinstance(data, list):
        for item in data:
            yield from keys_of(item, f"{path}[]")
    elif isinstance(data, dict):
        for key, value in data.items():
            yield from (f"{path}.{key}", *keys_of(value, f"{path}.{key}"))


def surface(file):
    """`file` holds `DIAGRAM`."""
    for name in rpgt.__all__:
        yield f"rpgt.{name}"
        if inspect.isfunction(getattr(rpgt, name)):
            yield from arguments_of(f"rpgt.{name}", getattr(rpgt, name))
    for kind, result in results().items():
        for name in (name for name in dir(result) if not name.startswith("_")):
            yield f"{kind}.{name}"
            if inspect.isfunction(method := getattr(type(result), name, None)) and "rpgt" in method.__module__:
                yield from arguments_of(f"{kind}.{name}", getattr(result, name))
    for command in COMMANDS:
        lines = (line for line in output_of(command, "--help").splitlines() if line.startswith("  -"))
        words = (word.rstrip(",") for line in lines for word in line.strip().split("  ")[0].split())
        yield from (f"rpgt {command} {word}" for word in words if word.startswith("-"))
    for command, options in WITH_JSON.items():
        yield from keys_of(json.loads(output_of(command, file, "--json", *options)), f"{command} JSON")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with warnings.catch_warnings(action="ignore"):
        for suffix in SUFFIXES.split():
            rpgt.convert(rpgt.loads(DIAGRAM), folder / f"pumps.{suffix}")
    (folder / "surface.txt").write_text(
        "".join(f"{name}\n" for name in sorted(set(surface(folder / "pumps.yaml")))), "utf-8"
    )
