"""`%%rpgt`: a notebook cell that holds a diagram file."""

from __future__ import annotations

import argparse
import keyword
import shlex
from dataclasses import replace
from typing import Any, NoReturn

from rpgt._api.derivation import Derivation
from rpgt._api.diagram import Diagram
from rpgt.derivation.assembly import derivation, summary
from rpgt.errors import Problem, RpgtError, quoted
from rpgt.evaluation.engine import Engine
from rpgt.formats.loading import TEXT_ORIGIN, read_text
from rpgt.model.scenario import scenario_of
from rpgt.notation.document import Document, Section, notes
from rpgt.render.notebook.picture import Picture

_USAGE = "%%rpgt [NAME] [--draw | --steps] [--measure M] [--base STATE] [--case CASE]"


class _MagicParser(argparse.ArgumentParser):
    """The parser of the magic's own line. It raises where a command's would exit."""

    def error(self, message: str) -> NoReturn:
        raise RpgtError(message, f"write {_USAGE}", "line 1")


def _options(line: str) -> argparse.Namespace:
    parser = _MagicParser(add_help=False, allow_abbrev=False)
    parser.add_argument("name", nargs="?")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--draw", action="store_true")
    shown.add_argument("--steps", action="store_true")
    parser.add_argument("--measure", "-m", action="append", default=[])
    parser.add_argument("--base")
    parser.add_argument("--case")
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.quotes, words.escape = True, '"', ""  # a prime or a backslash is part of a name
    try:
        options = parser.parse_args(list(words))
    except ValueError:
        parser.error("a quotation mark is not closed")
    name = options.name
    if name is not None and (not name.isidentifier() or keyword.iskeyword(name) or name == "rpgt"):
        raise RpgtError(f"the diagram cannot be called {quoted(name)}", "choose a word such as two_pumps", "line 1")
    return options


def _in_the_cell(error: RpgtError, lines: list[str]) -> RpgtError:
    """Line numbers are usually hidden in a notebook, so each problem also quotes its line."""
    problems = []
    for cause, remedy, place in error._problems:
        number = place.removeprefix(f"{TEXT_ORIGIN}:")
        if number.isdecimal() and 0 < int(number) <= len(lines):
            place = f"line {number}, {quoted(lines[int(number) - 1].strip())}"
        problems.append(Problem(cause, remedy, place.replace(TEXT_ORIGIN, "this cell")))
    first, *others = problems
    return RpgtError(*first, *others)


def _run(line: str, cell: str, names: dict[str, Any]) -> list[object]:
    options = _options(line)
    model = read_text("\n" + cell)  # the magic's own line counts as the first
    warnings = tuple(warning.replace(f"{TEXT_ORIGIN}:", "line ") for warning in model.warnings)
    model = replace(model, title=model.title or options.name or "Diagram", warnings=warnings)
    diagram, scenario = Diagram(model), scenario_of(model, options.case)
    engine = Engine(scenario, options.base, checked=not options.draw)
    shown: list[object] = [Picture(scenario, options.base, repr(diagram))]
    if not options.draw:
        assemble = derivation if options.steps else summary
        shown.append(Derivation(assemble(engine, options.measure)))
    elif warnings:
        shown.append(Derivation(Document(model.title, "", (Section("Notes", tuple(notes(warnings))),))))
    if options.name:
        names[options.name] = diagram
    return shown


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext rpgt` runs. It adds the `%%rpgt` cell."""
    from IPython.core.magic import no_var_expand
    from IPython.display import display

    def rpgt(line: str, cell: str) -> None:
        """Draw and analyse the diagram that is the rest of the cell.

        %%rpgt [NAME] [--draw | --steps] [--measure M] [--base STATE] [--case CASE]

        NAME keeps the diagram for later cells. --draw only draws it, and --steps gives the whole derivation.
        """
        try:
            shown = _run(line, cell, shell.user_ns)
        except RpgtError as error:
            raise _in_the_cell(error, [line, *cell.split("\n")]) from None
        display(*shown)  # type: ignore[no-untyped-call]

    shell.register_magic_function(no_var_expand(rpgt), "cell")
