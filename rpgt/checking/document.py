"""The findings as a document: a summary for the terminal, and a referee's page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from rpgt.checking.findings import Comparison, Finding, named_routes, point_text, shown
from rpgt.checking.relations import LAST_STEP, stage, wrong_in_order
from rpgt.errors import for_caller, listed, option
from rpgt.formats.cells import as_text_cell
from rpgt.model.structure import Model
from rpgt.notation.document import (
    Block,
    Document,
    Equation,
    Heading,
    Inline,
    Lights,
    Line,
    Section,
    Verbatim,
    joined,
    notes,
    paragraph,
    table,
)
from rpgt.notation.expr import Query, Route
from rpgt.notation.text import plain, rounded
from rpgt.notation.typeset import printed_width

CAUTION = (
    "Each verdict is about the diagram and the claims as they were entered. A slip in entering them looks the same "
    "as a slip in the paper, so compare them with the paper first."
)
_MOST_ROWS, _LONGEST_FORMULA = 12, 160  # in a summary


def _counts_line(findings: Sequence[Finding]) -> str:
    """As in `5 claims: 3 hold, 1 close, 1 wrong`."""
    counts = Counter(finding.verdict for finding in findings)
    parts = [f"{counts['holds']} {'holds' if counts['holds'] == 1 else 'hold'}"]
    parts += [f"{counts[v]} {v}" for v in ("close", "wrong", "undecided") if counts[v] or v == "wrong"]
    return f"{len(findings)} {'claim' if len(findings) == 1 else 'claims'}: {', '.join(parts)}"


def summary(model: Model, findings: Sequence[Finding]) -> Document:
    """Return the short report: the counts, then each claim that does not simply hold."""
    listed_here = findings if len(findings) <= _MOST_ROWS else [f for f in findings if f.verdict != "holds"]
    blocks: list[Block] = [*_overview(listed_here)] if listed_here else []
    for finding in findings:
        if finding.verdict in ("wrong", "undecided") or finding.notes or finding.faults:
            blocks += _claim(finding, in_full=False)
    blocks += [paragraph(CAUTION), *notes(_warnings_of(model, findings))]
    return Document(_counts_line(findings), model.heading, (Section("Claims", tuple(blocks)),))


def referee_page(model: Model, findings: Sequence[Finding]) -> Document:
    """Return the referee's page: every claim in full, grouped by verdict."""
    opening = [paragraph(f"{_counts_line(findings)}."), paragraph(CAUTION), *_overview(findings)]
    sections = [Section("Summary", (*opening, *notes(_warnings_of(model, findings))))]
    titles = {"wrong": "Wrong", "undecided": "Undecided", "close": "Close", "holds": "Claims that hold"}
    for verdict, title in titles.items():
        blocks: list[Block] = []
        for finding in findings:
            if finding.verdict == verdict:
                blocks += _claim(finding, in_full=True)
        if blocks:
            sections.append(Section(title, tuple(blocks)))
    return Document(f"Check of: {model.heading}", model.source, tuple(sections))


def _warnings_of(model: Model, findings: Sequence[Finding]) -> list[str]:
    cut = [finding.title for finding in findings if finding.cut_short]
    remedy = f"give it longer with {option('budget')}"
    late = [f"the search for a cause was cut short for {listed(cut, 5)}; {remedy}"] if cut else []
    of_tables = dict.fromkeys(warning for finding in findings for warning in finding.claim.warnings)
    return [*model.warnings, *of_tables, *late]


def _overview(findings: Sequence[Finding]) -> Iterator[Block]:
    rows: list[list[Inline | Line]] = [[f.claim.where, f.claim.name, _verdict(f), _in_brief(f)] for f in findings]
    yield table(["Where", "Measure", "Verdict", "Cause"], rows)
    wrong = wrong_in_order(findings)
    if len(wrong) > 1 and stage(wrong[0]).depth <= LAST_STEP:
        yield paragraph(f"The first wrong step is {wrong[0].title}.")
    for source in wrong:
        if later := [finding.title for finding in wrong if source in finding.follows]:
            yield paragraph(f"{listed(later)} merely {'follow' if later[1:] else 'follows'} from {source.title}.")
        if later := [finding.title for finding in wrong if source is finding.repeats]:
            yield paragraph(f"{listed(later)} {'repeat' if later[1:] else 'repeats'} the slip in {source.title}.")


def _verdict(finding: Finding) -> str:
    count = sum(row.verdict == finding.verdict for row in finding.rows)
    return finding.verdict + (f" ({count} of {len(finding.rows)})" if count < len(finding.rows) else "")


def _in_brief(finding: Finding) -> str:
    if finding.verdict != "wrong":
        return ""
    return "; ".join(dict.fromkeys(cause.kind for cause in finding.causes)) or "no known cause"


def _sentence(text: str) -> str:
    """Add a full stop, and a capital unless the text starts with a name, whose case matters."""
    if text.split()[0] in ("it", "the", "a", "at", "its"):
        text = text[0].upper() + text[1:]
    return f"{text}."


def _claim(finding: Finding, *, in_full: bool) -> Iterator[Block]:
    claim = finding.claim
    yield Heading(f"{finding.title}: {finding.verdict}")
    setting = [f"case {claim.case}"] if claim.case else []
    setting += [f"{name} = {plain(value)}" for name, value in (claim.at or {}).items()]
    if setting:
        yield paragraph(f"With {listed(setting, 100)}.")
    yield from _numbers(finding, in_full) if claim.formula is None else _formula(finding, in_full)
    if finding.reason:
        yield paragraph(f"Undecided: {finding.reason}.")
    for cause in finding.causes:
        if in_full and cause.lights:
            yield paragraph(f"Cause: {cause}.", " On the diagram: ", *joined(list(cause.lights[:12]), " "))
        else:
            yield paragraph(f"Cause: {cause}.")
    if finding.verdict == "wrong" and not finding.causes:
        yield paragraph("No known cause, but the search was cut short." if finding.cut_short else "No known cause.")
    if finding.faults:
        yield paragraph(f"{'On its face' if finding.verdict == 'wrong' else 'But'}: {'; '.join(finding.faults)}.")
    if finding.notes:
        yield paragraph(" ".join(map(_sentence, finding.notes)))
    if in_full and finding.verdict in ("wrong", "close") and claim.formula is None and len(finding.rows) > 1:
        yield paragraph("The corrected table, ready to paste:")
        yield Verbatim(_corrected_table(finding))


def _lights(finding: Finding) -> Lights:
    """What to highlight in the drawing: the routes of the causes, or else the measure's own states."""
    own = []
    if isinstance(finding.measure, Query):
        for states in named_routes(finding.measure, finding.scenario.model):
            own.append(Route(tuple(finding.scenario.model.names[n] for n in states), ((),) * (len(states) - 1)))
    return tuple(route for cause in finding.causes for route in cause.lights) or tuple(own)


def _formula(finding: Finding, in_full: bool) -> Iterator[Block]:
    printed = finding.claim.formula
    lights = _lights(finding)
    if in_full and printed is not None:
        yield Equation((finding.claim.measure, printed), note="as printed", lights=lights)
    for row in finding.rows:
        laws = listed(f"{clock} = {law}" for clock, law in finding.clocks.items())
        given = ", with ".join(filter(None, [point_text(row.at), laws]))
        start = f"At {given}, it" if given else "It"
        yield paragraph(f"{start} {_both_values(row)}.")
    if finding.right_formula is not None and (
        in_full or printed_width(finding.right_formula, 10 * _LONGEST_FORMULA) <= _LONGEST_FORMULA
    ):
        yield Equation((finding.measure, finding.right_formula), note="the right formula", lights=lights)
    elif finding.right_formula is not None:
        others = for_caller(command="-o and --json", python="the referee's page and the claim's .formula")
        yield paragraph(f"The right formula is long; {others} give it.")
    elif finding.verdict == "wrong":
        yield paragraph("No right formula can be given, as it is too long or has no closed form.")


def _both_values(row: Comparison) -> str:
    """Both values, to as many figures as tell them apart."""
    printed, exact = row.printed or Decimal(0), row.exact or Decimal(0)
    for figures in range(4, 13):
        if rounded(printed, figures - 1) != rounded(exact, figures - 1):
            return f"gives {rounded(printed, figures)}; the exact value is {rounded(exact, figures)}"
    return f"differs by {rounded(row.gap or 0, 2)} from the exact value, {rounded(exact)}"


def _exact(row: Comparison, more: int) -> str:
    if row.exact is None or row.style is None:
        return "-"
    return f"{row.exact:g}" if row.verdict == "undecided" else row.style.format_like(row.exact, more)


def _numbers(finding: Finding, in_full: bool) -> Iterator[Block]:
    rows = finding.rows if in_full else [row for row in finding.rows if row.verdict == finding.verdict]
    if not in_full and finding.verdict not in ("wrong", "undecided"):
        return
    listed_rows = rows if in_full else rows[:_MOST_ROWS]
    lines: list[list[Inline | Line]] = [
        [*map(shown, row.at.values()), row.style.text if row.style else "", _exact(row, 2), row.verdict]
        for row in listed_rows
    ]
    yield table([*finding.claim.varied, "Printed", "Exact", "Verdict"], lines)
    if len(listed_rows) < len(rows):
        yield paragraph(f"And {len(rows) - len(listed_rows)} more such rows.")


def _corrected_table(finding: Finding) -> str:
    """The table in its own shape and at its finest printed precision, with tabs between the cells."""
    claim = finding.claim
    rows = finding.rows
    styles = [row.style for row in rows if row.style and row.style.unit]
    finest = min(styles, key=lambda style: style.unit, default=None)
    if finest and not finest.scientific and finding.verdict == "wrong":
        rows = [row._replace(style=finest) for row in rows]
    cells = {tuple(row.at.values()): _exact(row, 0) for row in rows if row.verdict != "undecided"}
    down, *across = claim.varied
    columns = list(dict.fromkeys(tuple(row.at.values())[1:] for row in rows))
    headings = [down]
    for column in columns:
        heading = ", ".join(f"{name} = {shown(x)}" for name, x in zip(across, column, strict=True))
        headings.append(heading or as_text_cell(claim.name))
    lines = [headings]
    lines += [[shown(x), *(cells.get((x, *column), "-") for column in columns)] for x in claim.headings(down)]
    return "\n".join("\t".join(line) for line in lines)
