"""The options that every command shares, turned into a diagram and a scenario."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable

from rpgt import _api
from rpgt.cli.arguments import MARKS
from rpgt.errors import RpgtError, quoted
from rpgt.model.diagram import Diagram
from rpgt.model.scenario import Scenario


def pairs(texts: Iterable[str], option: str) -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise RpgtError(f"{quoted(text)} has no value", f"write it as {option} NAME=VALUE")
        found.pop(name.strip(), None)  # the later one wins, also over another spelling
        found[name.strip()] = value
    return found


def diagram_from(options: Namespace, file: str) -> Diagram:
    diagram = _api.load(file)
    marks = {}
    for mark in MARKS:
        if (texts := getattr(options, mark)) is not None:
            lists = ([text] if text in diagram._model.index else text.split(",") for text in texts)
            marks[mark] = [name for names in lists for name in names if name.strip()]
    return diagram.marked(**marks)


def initial_from(options: Namespace, diagram: Diagram) -> object:
    text = options.initial
    chances = text is not None and "=" in text and text not in diagram._model.index
    return pairs(text.split(","), "--initial") if chances else text


def scenario_from(options: Namespace, measures: Iterable[str] = ()) -> Scenario:
    diagram = diagram_from(options, options.file)
    return _api.scenario_for(
        diagram, options.case, pairs(options.set, "--set"), initial_from(options, diagram), measures
    )
