"""Reading the `claims` of a diagram file. Every malformed claim is reported at once, each with its line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from rpgt.checking.claims import pasted, tables
from rpgt.checking.claims.headings import HeadingReader
from rpgt.checking.claims.layouts import Axes
from rpgt.checking.verdicts.unlabelled import is_unlabelled
from rpgt.errors import Problems, RpgtError, UnknownNameError, nearest, quoted, suggestion
from rpgt.evaluation.clocks.typed_integrals import free_symbols
from rpgt.formats.loading import open_named_file
from rpgt.model.claims import Claim, ClaimedValue, read_printed
from rpgt.model.labels import read_name
from rpgt.model.queries import inlined, read_measure, read_request
from rpgt.model.rewards import linear_parts, require_labels, require_marks, timed_reward
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model, Setting
from rpgt.model.studies import read_values
from rpgt.model.tree import Tree
from rpgt.notation.expr import Expr, Query, Sym, T, children, subexpressions, substitute, symbols
from rpgt.notation.names import canonical

_KEYS = ("where", "measure", "case", "at", "vary", "printed", "column", "formula", "let")
_FILE = re.compile(r"[^\n]+\.(csv|tsv|txt|xlsx)", re.IGNORECASE)
_MOST_CELLS = 10_000
_LARGEST_FORMULA = 200_000  # nodes
_DEEPEST_FORMULA = 150


def read_claims(start: Scenario, case: str | None, given: Mapping[str, object]) -> list[Claim]:
    """Read a diagram's claims. `case` serves those that name none, and `given` wins over their case and `at`."""
    model = start.model
    section = model.sections.get("claims")
    if section is None or not section.each():
        remedy = "add `claims:` with a line such as `- {measure: mtsf, printed: 43.02}`"
        raise RpgtError("there are no claims to check", remedy, model.origin)
    if case is not None:
        start.with_case(case)
    reader = _ClaimReader(start, case, given, section)
    claims = []
    for number, tree in enumerate(section.each(), 1):
        with reader.problems.at(tree.place):
            claims.append(reader.claim(tree, f"Claim {number}"))
    reader.problems.raise_any()
    start.read(given, "set", [name for claim in claims if claim for name in claim.scenario.settings])
    return [claim for claim in claims if claim]


def read_formula(text: str, scenario: Scenario, measure: Expr, lets: Mapping[str, Tree] | None = None) -> Expr:
    """Read a formula in the diagram's names and measures, with the abbreviations in `lets` put in."""
    lets = lets or {}
    problems = Problems()
    known = [*scenario.parameters, *free_symbols(inlined(measure, scenario.model)), *scenario.settings, *lets]
    model = replace(scenario.model, settings=dict.fromkeys(known, Setting(None, "")) | dict(scenario.settings))

    def read(text: str) -> Expr:
        expr = read_measure(text, model, claimed=True)
        for name in symbols(expr):
            if name not in known and name != T.name:  # an integral elsewhere may run over t
                raise _unknown(name, known)
        return expr

    bodies = {}
    for name, tree in lets.items():
        with problems.at(tree.place):
            bodies[name] = read(tree.scalar())
    problems.raise_any()
    formula = _expanded(read(text), bodies)
    if T.name in free_symbols(formula) and T.name not in known:
        raise _unknown(T.name, known)
    if not is_unlabelled(scenario.model, measure, formula):
        require_labels(scenario.model)
    _require_sense(formula, scenario.model)
    return formula


def _unknown(name: str, known: list[str]) -> RpgtError:
    cause = f"no parameter {quoted(name)}"
    if name in ("t", "s"):
        measure = "availability(t)" if name == "t" else "laplace(availability, s)"
        integral = ", or what stands inside integral(…)" if name == "t" else ""
        return RpgtError(cause, f"only a measure such as {measure} has it{integral}")
    if name == "e":
        return RpgtError(cause, "write e^x as exp(x)")
    if close := nearest(name, known):
        return UnknownNameError(cause, f"write {quoted(close)} if you mean that, or define it under `let`")
    return UnknownNameError(cause, "define it under `let`")


def _expanded(formula: Expr, bodies: Mapping[str, Expr]) -> Expr:
    """The formula with its abbreviations put in. Its size is checked first, since nesting multiplies it."""
    try:
        order = list(TopologicalSorter({name: symbols(body) for name, body in bodies.items()}).static_order())
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise RpgtError(f"an abbreviation is defined by itself: {cycle}", "give it a new name") from None
    done: dict[str, Expr] = {}
    sizes: dict[str, tuple[int, int]] = {}

    def extent(expr: Expr) -> tuple[int, int]:
        if isinstance(expr, Sym):
            return sizes.get(expr.name, (1, 1))
        parts = [extent(part) for part in children(expr)]
        nodes = 1 + sum(n for n, _ in parts)
        depth = 1 + max((d for _, d in parts), default=0)
        if nodes > _LARGEST_FORMULA or depth > _DEEPEST_FORMULA:
            raise RpgtError("the formula grows too large when its abbreviations are put in", "claim it in parts")
        return nodes, depth

    for name in order:
        if name in bodies:
            sizes[name] = extent(bodies[name])
            done[name] = substitute(bodies[name], done)
    extent(formula)
    return substitute(formula, done)


def read_claimed_measure(text: str, model: Model) -> Expr:
    """Read the measure that a claim is about."""
    measure = read_request(text, model)
    _require_sense(measure, model)
    return measure


def _require_sense(expr: Expr, model: Model) -> None:
    """Refuse a measure whose marks the diagram lacks, and a total or transform of what has no value at a time."""
    for query in subexpressions(Query, inlined(expr, model)):
        require_marks(query, model)
        if query.name in ("total", "laplace"):
            for part in linear_parts(query.arguments[0], model):
                if part is not None:
                    timed_reward(part, model)


class _ClaimReader:
    """The reader of one file's claims, which gathers their problems."""

    def __init__(self, start: Scenario, case: str | None, given: Mapping[str, object], section: Tree) -> None:
        self.start = start
        self.model = start.model
        self.case = case
        self.given = given
        self.section = section
        self.problems = Problems()
        self._scenarios: dict[object, Scenario] = {}  # claims that share one share its solutions

    def claim(self, tree: Tree, where: str) -> Claim | None:
        """Read one claim; None if it has an unknown key, which is noted as a problem."""
        if tree.pairs is None:
            raise RpgtError("this is not a claim", "write it as `- {measure: mtsf, printed: 43.02}`")
        fields = tree.keyed(_KEYS, self.problems)
        if len(fields) < len(tree.pairs):
            return None
        _require_keys(fields)
        name = fields["measure"].scalar().strip()
        if "where" in fields:
            where = " ".join(fields["where"].scalar().split()) or where
        with _at_line(fields["measure"]):
            measure = read_claimed_measure(name, self.model)
        own = symbols(inlined(measure, self.model))
        case = self.case
        if "case" in fields:
            with _at_line(fields["case"]):
                case = fields["case"].scalar()
                self.start.with_case(case)  # an unknown one is refused at this line
        with _at_line(fields.get("at", tree)):
            scenario, at = self.scenario(case, fields.get("at"), own)
        claim = Claim(where, tree.place, name, measure, scenario, case, at)
        if "formula" not in fields:
            require_labels(self.model)
            return self.with_cells(claim, fields, own)
        with _at_line(fields["formula"]):
            lets = self.lets(fields["let"]) if "let" in fields else {}
            return replace(claim, formula=read_formula(fields["formula"].scalar(), scenario, measure, lets))

    def scenario(self, case: str | None, tree: Tree | None, own: list[str]) -> tuple[Scenario, dict[str, Expr]]:
        """Return a claim's scenario, and the values of its `at` to show. `own` holds the measure's names."""
        scenario = self.start if case is None else self.start.with_case(case)
        texts = {key.scalar(): value.scalar() for key, value in tree.entries(self.problems)} if tree else {}
        at = scenario.read(texts, "at", own)
        given = {name: value for name, value in self.given.items() if read_name(name) in own or _knows(scenario, name)}
        key = case, tuple(texts.items()), tuple(given)
        if key not in self._scenarios:
            place = tree.place if tree else ""
            scenario = scenario.with_settings({n: replace(s, place=place) for n, s in at.items()}, substituted=True)
            self._scenarios[key] = scenario = scenario.with_settings(scenario.read(given, "set", own))
            scenario.at({}).check(settled=False)
        shown = {
            n: s.value for n, s in at.items() if isinstance(s.value, Expr) and n in self._scenarios[key].substituted
        }
        return self._scenarios[key], shown

    def lets(self, tree: Tree) -> dict[str, Tree]:
        """Read the names of the abbreviations under `let`, each with its text."""
        found = {}
        for key, value in tree.entries(self.problems):
            with _at_line(key):
                if "(" in key.scalar():
                    raise RpgtError(
                        f"{quoted(key.scalar())} is not a name", "drop the brackets, here and where it is used"
                    )
                name = canonical(key.scalar())
                if name in (*self.model.clocks, *self.model.measures, "t"):
                    raise RpgtError(f"{name} already names a clock, a measure or the time", "use another name")
                found[name] = value
        return found

    # Numbers

    def with_cells(self, claim: Claim, fields: dict[str, Tree], own: list[str]) -> Claim:
        """Return the claim with its printed numbers: one, a list or a table."""
        printed = fields["printed"]
        known = [*claim.scenario.parameters, *own]
        column = fields["column"].scalar() if "column" in fields else None
        warnings: list[str] = []
        reader = HeadingReader(claim, known)
        with _at_line(fields.get("vary", printed)):
            axes = self.axes(fields["vary"], known) if "vary" in fields else {}
        with _at_line(printed):
            if printed.text is None:
                cells = _listed_cells(printed, axes)
            elif not axes and not _FILE.fullmatch(printed.text.strip()) and _is_one_entry(printed.text):
                cells = tables.cells_of_lists([pasted.PrintedLine([printed.text], printed.place)], {})
            else:
                table = self.table(printed, warnings.append)
                cells = tables.cells_of(table, axes, column, reader) if table.lines else []
            if not 0 < len(cells) <= _MOST_CELLS:
                raise RpgtError(f"`printed` holds {len(cells):,} numbers", f"give from 1 to {_MOST_CELLS:,}")
        return replace(claim, cells=tuple(cells), warnings=tuple(warnings), doubts=reader.all_doubts())

    def table(self, printed: Tree, warn: Callable[[str], None]) -> pasted.PastedTable:
        """Read the table that is pasted under `printed`, or the file that is named there."""
        text = printed.scalar()
        if _FILE.fullmatch(text.strip()):
            return pasted.from_file(
                open_named_file(self.section.folder or Path(), text.strip(), self.section.encoding, warn)
            )
        return pasted.from_text(text, printed.origin, printed.line + ("\n" in text))

    def axes(self, tree: Tree, known: list[str]) -> Axes:
        """Read `vary`: one or two names, each with its values if they are given."""
        axes: dict[str, list[Fraction] | None] = {}
        if all(item.text is not None for item in tree.each()):
            axes = dict.fromkeys(read_name(name) for item in tree.each() for name in item.scalar().split(","))
        else:
            for key, values in tree.entries(self.problems, read_name):
                with _at_line(values):
                    axes[read_name(key.scalar())] = _values(values) or None
        for name in axes:
            if name not in known or name in self.model.clocks:
                raise RpgtError(f"no parameter {quoted(name)}", suggestion(name, known))
        if len(axes) > 2:
            raise RpgtError("more than two names vary", "make a claim of each table, with the third name under `at`")
        return axes


def _is_one_entry(text: str) -> bool:
    return read_printed(text) is not None or len(text.split()) == 1


def _listed_cells(printed: Tree, axes: Axes) -> list[ClaimedValue]:
    if printed.items is None:
        raise RpgtError("`printed` is a mapping", "give a number, a list, a pasted table or the name of a CSV file")
    lines = [pasted.PrintedLine([cell.scalar() for cell in row.items or [row]], row.place) for row in printed.items]
    if len(lines) > 1 and not axes:
        raise tables.nothing_varies()
    return tables.cells_of_lists(lines, axes) if lines else []


def _knows(scenario: Scenario, name: str) -> bool:
    with suppress(RpgtError):
        return read_name(name) in (*scenario.parameters, *scenario.model.clocks)
    return False


def _require_keys(fields: Mapping[str, Tree]) -> None:
    if "measure" not in fields:
        raise RpgtError("this claim names no measure", "add a line such as `measure: mtsf`")
    if ("formula" in fields) == ("printed" in fields):
        has = "both `printed` and `formula`" if "formula" in fields else "neither `printed` nor `formula`"
        raise RpgtError(f"this claim has {has}", "give each claim one of them")
    for key, needs in (("vary", "printed"), ("column", "printed"), ("let", "formula")):
        if key in fields and needs not in fields:
            raise RpgtError(f"`{key}` goes only with `{needs}`", "remove it", fields[key].place)


def _values(tree: Tree) -> list[Fraction]:
    if tree.items is None:
        return read_values(tree.scalar()) if tree.scalar() else []
    values = []
    for item in tree.items:
        printed = read_printed(item.scalar())
        values += [printed.value] if printed and printed.value else read_values(item.scalar())
    return values


@contextmanager
def _at_line(tree: Tree) -> Iterator[None]:
    """Give an error that is raised in the block this line, unless it has a line of its own."""
    try:
        yield
    except RpgtError as error:
        first, *others = (
            problem if problem.place.rpartition(":")[2].isdecimal() else problem._replace(place=tree.place)
            for problem in error._problems
        )
        raise RpgtError(*first, *others) from None
