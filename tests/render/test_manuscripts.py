"""Reports as Word, PDF, LaTeX and Markdown, read back by programs that did not write them."""

import base64
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest

import rpgt

PAPERS = ("three-out-of-four", "four-units-degradation")
ORDER = [
    "Notation",
    "States",
    "Transition diagram",
    "Transition probabilities",
    "Mean sojourn times",
    "Circuits and base state",
    "Probability factors",
    "Mean time to system failure",
    "Availability",
    "Particular cases",
    "Tables and graphs",
]
TITLE = r"A & B_1 5% $2 #3 \input{x} <b> *a* `b` [c](d) ~^ -- @e"
STATE, LONG = r"a&_%$#\z{", "AStateWhoseNameGoesOnAndOnWithNoSpaceInItAtAllForALongWhile"
ODD = rf"""
title: '{TITLE}'
source: '1. \end{{document}} #set page(width: 1pt)'
states:
  '{STATE}': {{label: 'λ₁ é', busy: 'fix & mend'}}
  '[*': {{status: reduced, capacity: c}}
  '"': {{status: failed}}
  {LONG}: {{status: stopped}}
transitions:
  - '{STATE} -> [*': λ_c
  - '[* -> {STATE}': g(t)
  - '[* -> "': 2Ω'
  - '" -> [*': g(t)
  - '{STATE} -> {LONG}': MTTR
  - '{LONG} -> {STATE}': 1e-3
clocks: {{g: 'erlang(shape=2, rate=3)'}}
parameters: {{λ_c: 1e-7, Ω': 0.1, MTTR: 2e-9, c: 0.5}}
studies:
  - {{title: '$ \heat', measure: availability, vary: {{c: '0:1:0.25', Ω': '1:3:1'}}, heatmap: true}}
  - {{measure: [availability, mtsf], vary: {{λ_c: '0,1e-9,1e-8'}}}}
"""
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")


def word(path):
    with ZipFile(path) as package:
        for name in package.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(package.read(name))
        return ElementTree.fromstring(package.read("word/document.xml"))


def styled(body, style):
    found = (p for p in body.iter(f"{W}p") if p.find(f"{W}pPr/{W}pStyle[@{W}val='{style}']") is not None)
    return ["".join(t.text for t in p.iter(f"{W}t")) for p in found]


def pdf_text(path, *options):
    done = subprocess.run(["pdftotext", *options, path, "-"], capture_output=True, check=True, encoding="utf-8")
    return done.stdout.replace("\u200b", "")


def squeezed(text):
    return "".join(text.split())


def right_edge(path):
    return max(map(float, re.findall(r'xMax="([0-9.]+)"', pdf_text(path, "-bbox"))))


def compiled(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall(r"Overfull \\[hv]box.*|Float too large.*", done.stdout)
    return path.with_suffix(".pdf")


def in_order(titles):
    return [title for title in titles if title in ORDER] == ORDER


def test_word_has_native_equations_tables_and_numbered_figures(tmp_path):
    body = word(rpgt.report(PAPERS[0], tmp_path / "r.docx"))
    assert in_order(title.split(". ", 1)[1] for title in styled(body, "Heading1"))
    assert not [t.text for t in body.iter(f"{W}t") if "\\" in t.text]  # as pandoc leaves what it cannot read
    fractions = [["".join(half.itertext()) for half in f.findall("*")[-2:]] for f in body.iter(f"{M}f")]
    assert ["β3", "β1+β2+β3+λ"] in fractions  # the chance of leaving state 0 for state 1
    captions = styled(body, "Caption")
    assert len(captions) == len(list(body.iter(f"{W}drawing"))) > 2
    assert [caption.split(".")[0] for caption in captions] == [f"Figure {n + 1}" for n in range(len(captions))]
    assert sum("SEQ Figure" in field.get(f"{W}instr") for field in body.iter(f"{W}fldSimple")) == len(captions)
    tables = list(body.iter(f"{W}tbl"))
    assert all(table.find(f"{W}tr/{W}trPr/{W}tblHeader") is not None for table in tables)
    assert ["State", "Status", "Server", "Regenerative"] in [styled(t.find(f"{W}tr"), "Compact") for t in tables]


@needs_poppler
@pytest.mark.parametrize("paper", PAPERS)
def test_a_pdf_keeps_within_its_margins(tmp_path, monkeypatch, paper):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        path = rpgt.report(paper, tmp_path / "r.pdf")
    assert right_edge(path) < 595.3 - 70.8 + 2
    assert f"{rpgt.analyze(paper).mtsf.value():.10g}" in pdf_text(path)


@needs_latex
def test_latex_compiles_alone_with_nothing_over_the_margin(tmp_path):
    path = rpgt.report(PAPERS[0], tmp_path / "r.tex")
    assert list(tmp_path.iterdir()) == [path]
    assert in_order(re.findall(r"\\section\{(.*)\}", path.read_text(encoding="utf-8")))
    assert compiled(path).exists()


@needs_latex
def test_a_fragment_fits_a_plain_article_with_the_packages_that_it_names(cli, tmp_path):
    assert cli("report", PAPERS[1], "-o", "part.tex", "--fragment").status == 0
    part = (tmp_path / "part.tex").read_text(encoding="utf-8")
    assert "\\documentclass" not in part
    packages = "".join(re.findall(r"^% (\\usepackage.*)", part, re.MULTILINE))
    host = tmp_path / "host.tex"
    host.write_text(rf"\documentclass{{article}}{packages}\begin{{document}}\input{{part}}\end{{document}}")
    assert compiled(host).exists()


def test_text_stays_text_in_word(tmp_path):
    body = word(rpgt.report(rpgt.loads(ODD), tmp_path / "r.docx"))
    assert styled(body, "Title") == [TITLE]
    assert {STATE, "[*", '"', "λ₁ é", "fix & mend"} <= set(styled(body, "Compact"))
    assert {STATE, "[*"} <= {"".join(below.itertext()) for below in body.iter(f"{M}sub")}
    assert not [text for text in styled(body, "Equation") + styled(body, "EquationContinued") if text]


@needs_poppler
def test_text_stays_text_in_a_pdf(tmp_path):
    path = rpgt.report(rpgt.loads(ODD), tmp_path / "r.pdf")
    text = squeezed(pdf_text(path, "-raw"))
    assert text.startswith(squeezed(TITLE + r"1. \end{document} #set page(width: 1pt)"))
    assert STATE in text
    assert right_edge(path) < 595.3 - 70.8 + 2


@needs_latex
@needs_poppler
def test_text_stays_text_in_latex(tmp_path):
    text = squeezed(pdf_text(compiled(rpgt.report(rpgt.loads(ODD), tmp_path / "r.tex")), "-raw"))
    assert text.startswith(squeezed(TITLE))
    assert STATE in text


def test_text_stays_text_in_markdown(tmp_path):
    from markdown_it import MarkdownIt

    source = rpgt.report(rpgt.loads(ODD), tmp_path / "r.md").read_text(encoding="utf-8")
    page = MarkdownIt().enable("table").render(source[: source.index("## ")])
    title, citation = ElementTree.fromstring(f"<body>{page}</body>")
    assert ("".join(title.itertext()), citation.tag) == (TITLE, "p")
    pictures = re.findall(r"^\[figure-(\d)\]: data:image/svg\+xml;base64,(.*)", source, re.MULTILINE)
    assert [number for number, _ in pictures] == re.findall(r"\]\[figure-(\d)\]", source) == ["1", "2", "3", "4"]
    assert STATE in "".join(ElementTree.fromstring(base64.b64decode(pictures[0][1])).itertext())


@needs_latex
def test_a_letter_that_pdflatex_lacks_is_reported_and_the_file_compiles(cli, tmp_path):
    known = "".join(c for c in map(chr, [*range(0xA1, 0x180), *range(0x391, 0x3CF)]) if c.isprintable())
    text = f"title: 系 {known} → ≤ x² ½ ‰ €\ntransitions:\n  - 0 -> 1: λ"
    run = cli("report", "d.yaml", "-o", "r.tex", "--sections", "states", text=text)
    assert '"系"' in run.err
    assert "[U+7CFB]" in run.err
    assert compiled(tmp_path / "r.tex").exists()


@needs_poppler
@pytest.mark.parametrize("suffix", [".pdf", pytest.param(".tex", marks=needs_latex)])
def test_a_long_table_goes_on_under_its_header(tmp_path, suffix):
    ring = "transitions:\n" + "".join(f"  - S{n} -> S{(n + 1) % 70}: 1\n" for n in range(70))
    with pytest.warns(rpgt.RpgtWarning, match="no state is (failed or stopped|busy)"):
        path = rpgt.report(rpgt.loads(ring), tmp_path / f"r{suffix}", sections="states")
    first, second, _ = pdf_text(compiled(path) if suffix == ".tex" else path).split("\f")
    assert "Regenerative" in first
    assert "Regenerative" in second
    assert {f"S{n}" for n in range(70)} <= set((first + second).split())


def test_sections_are_chosen_and_keep_the_papers_order(cli, tmp_path):
    cli("report", "cold-standby", "-o", "r.md", "--sections", "factors, Notation", "--sections", "sojourn")
    text = (tmp_path / "r.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (.*)", text, re.MULTILINE) == [
        "1. Notation",
        "2. Mean sojourn times",
        "3. Probability factors",
    ]
    assert "Probability factor:" in text
    assert "Availability at time" not in text  # the notation has only what these sections use
    assert "![" not in text


def test_every_named_section_can_be_chosen_alone(tmp_path):
    diagram = rpgt.loads(
        "failed: [1]\nbusy: [1]\ntransitions:\n  - 0 -> 1: λ\n  - 1 -> 0: 1\nparameters: {λ: 1}\ncases: {a: {λ: 2}}"
    )

    def titles(sections):
        text = rpgt.report(diagram, tmp_path / "r.md", sections=sections).read_text(encoding="utf-8")
        return re.findall(r"^## \d+\. (.*)", text, re.MULTILINE)

    names = "notation states diagram probabilities sojourn circuits factors measures equations results cases graphs"
    assert [title for name in names.split() for title in titles(name)] == titles(None)


def test_the_notation_follows_the_letters_that_are_used(tmp_path):
    diagram = rpgt.loads("failed: [1]\ntransitions:\n  - 0 -> 1: λ\n  - 1 -> 0: μ1\nparameters: {λ: 0.25}")
    with pytest.warns(rpgt.RpgtWarning, match="μ1 has no value|no state is busy"):
        text = rpgt.report(diagram, tmp_path / "r.md").read_text(encoding="utf-8").replace("\u00a0", " ")
    assert r"| $\lambda$ | Rate of 0 → 1. | $0.25$ |" in text
    assert r"| $\tau_{i}$ | Mean sojourn time in state i. |" in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-o", "r.md", "--sections", "factor"], 'did you mean "factors"?'),
        (["-o", "r.md", "--sections", ","], "no section is chosen"),
        (["-o", "r.md", "--sections", "cases"], "nothing to write under cases"),
        (["-o", "r.docx", "--fragment"], "only LaTeX"),
        (["-o", "r.doc"], ".docx"),
    ],
)
def test_bad_requests_are_explained(cli, tmp_path, arguments, words):
    run = cli("report", "one-unit", *arguments)
    assert run.status == 2
    assert words in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("library", "name"), [("typst", "r.pdf"), ("typst", "r.docx"), ("pypandoc", "r.docx")])
def test_a_missing_library_gives_the_command_and_spares_the_old_file(cli, tmp_path, monkeypatch, library, name):
    monkeypatch.setitem(sys.modules, library, None)
    (tmp_path / name).write_text("mine")
    run = cli("report", "one-unit", "-o", name)
    assert run.status == 2
    assert sys.executable in run.err
    assert "-m pip install pypandoc-binary typst" in run.err
    assert (tmp_path / name).read_text() == "mine"
    assert cli("report", "one-unit", "-o", "r.tex").status == cli("report", "one-unit", "-o", "r.md").status == 0


CLAIMED = """
failed: [1]
transitions:
  - 0 -> 1: λ
  - 1 -> 0: μ
claims:
  - {where: 'Table #1', measure: availability, at: {μ: 1}, vary: {λ: [1, 3]}, printed: [0.50, 0.35]}
  - {where: Eq. 2, measure: mtsf, formula: 2/λ}
"""


@pytest.mark.parametrize(
    "suffix",
    [".docx", pytest.param(".pdf", marks=needs_poppler), pytest.param(".tex", marks=[needs_latex, needs_poppler])],
)
def test_a_check_is_written_in_every_format(cli, tmp_path, suffix):
    path = tmp_path / f"c{suffix}"
    assert cli("check", "d.yaml", "-o", path, text=CLAIMED).status == 1
    if suffix == ".docx":
        text = "".join(word(path).itertext())
    else:
        text = pdf_text(compiled(path) if suffix == ".tex" else path)
    assert "Table #1" in text
    assert "0.25" in text
