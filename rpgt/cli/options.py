"""The options that every command shares, as the arguments of the public functions."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import rpgt
from rpgt.cli.parsing import Parser
from rpgt.errors import RpgtError, quoted

if TYPE_CHECKING:
    from rpgt import Diagram

MARKS = ("failed", "stopped", "reduced", "busy", "up")


def add_diagram(parser: Parser, *, several: bool = False, cases: bool = False) -> None:
    """Add FILE, or `several` of them, and the options that change it. With `cases`, --case may be repeated."""
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+" if several else None,
        help="a diagram file, a name from `rpgt examples`, or - for standard input",
    )
    add = parser.add_argument_group("the diagram").add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a parameter a number or an expression, or a clock a distribution; may be repeated",
    )
    if cases:
        add("--case", action="append", help="one of the file's `cases:`, or `default` for none; repeat it to compare")
    else:
        add("--case", help="apply one of the file's `cases:`")
    add(
        "--base", metavar="STATE", help="the base state of the derivation (default: the one with most primary circuits)"
    )
    add("--initial", metavar="STATE", help="the initial state, or initial probabilities such as S0=0.9,S1=0.1")
    for mark in MARKS:
        rest = ", and all others as failed" if mark == "up" else ""
        add(f"--{mark}", action="append", metavar="STATES", help=f"mark these comma-separated states as {mark}{rest}")
    add("--page", help="the page of a drawing, sheet of a workbook or block of a Markdown file, by name or number")
    add("--encoding", help="the code page of a file that is not Unicode, such as cp1253")


def count(text: str) -> int:
    """Read a number of events, such as `1e8`. argparse puts this function's name in its message for a bad one."""
    return int(max(0, min(float(text), 1e18)))


def _name_value_pairs(texts: Iterable[str], option: str) -> dict[str, str]:
    """The value of each name in an option's NAME=VALUE texts."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise RpgtError(f"{quoted(text)} has no value", f"write it as {option} NAME=VALUE")
        found.pop(name.strip(), None)  # the later one wins, also over another spelling
        found[name.strip()] = value
    return found


def diagram_from(options: Namespace, file: str) -> Diagram:
    """Load a file and apply the marks that the options give. An output that would overwrite it is refused."""
    diagram = rpgt.load(file, page=options.page, encoding=options.encoding)
    if output := getattr(options, "output", None):
        from rpgt.formats.converting import refuse_own_input

        refuse_own_input(diagram._model, output)
    marks = {}
    for mark in MARKS:
        if (texts := getattr(options, mark)) is not None:
            names: list[str] = []
            for text in texts:  # a state's own name may hold a comma
                names += [text] if text in diagram._model.index else text.split(",")
            marks[mark] = [name for name in names if name.strip()]
    return diagram.marked(**marks)


def _initial_from(options: Namespace, diagram: Diagram) -> object:
    """`--initial` as a state's name, or as a mapping of names to chances."""
    text = options.initial
    chances = text is not None and "=" in text and text not in diagram._model.index
    return _name_value_pairs(text.split(","), "--initial") if chances else text


def scenario_arguments(options: Namespace, diagram: Diagram) -> dict[str, Any]:
    """`--case`, `--set` and `--initial`, as the keyword arguments of a public function."""
    return {
        "case": options.case,
        "set": _name_value_pairs(options.set, "--set"),
        "initial": _initial_from(options, diagram),
    }


def diagram_arguments(options: Namespace) -> dict[str, Any]:
    """FILE and all the options for it, as the keyword arguments of a public function."""
    diagram = diagram_from(options, options.file)
    return {"diagram": diagram, "base": options.base, **scenario_arguments(options, diagram)}


def study_arguments(options: Namespace) -> dict[str, Any]:
    """Like `diagram_arguments`, for a study, which may take several diagrams and has no use for a base."""
    several = isinstance(options.file, list)
    files = options.file if several else [options.file]
    diagrams = [diagram_from(options, file) for file in files]
    if options.base is not None:
        for diagram in diagrams:
            diagram._model.state(options.base)  # no measure depends on the base, but a wrong name is still a slip
    return {"diagram": diagrams if several else diagrams[0], **scenario_arguments(options, diagrams[0])}


def varied(options: Namespace) -> dict[str, str]:
    """Each name given to `--vary`, with the text of its values."""
    found = _name_value_pairs(options.vary, "--vary")
    if len(found) < len(options.vary):
        raise RpgtError("one name is varied twice", "give each name once")
    return found
