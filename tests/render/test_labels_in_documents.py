"""A state's label keeps its subscripts, superscripts and line breaks in the table of states."""

import re
from zipfile import ZipFile

import pytest

import rpgt

TEXT = r"""
states:
  S0: {label: "O, F_{ur}\nx^{2} a_b <i>"}
  S1: {status: failed, busy: true}
transitions: [S0 -> S1: 1, S1 -> S0: 1]
"""


def written(tmp_path, suffix):
    return rpgt.report(rpgt.loads(TEXT), tmp_path / f"r.{suffix}", sections="states")


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [
        ("html", "O, F<sub>ur</sub><br>x<sup>2</sup> a_b &lt;i&gt;"),
        ("md", r"O, F<sub>ur</sub><br>x<sup>2</sup> a\_b &lt;i&gt;"),
        ("tex", r"O, F\textsubscript{ur}\newline{}x\textsuperscript{2} a\_b \textless{}i\textgreater{}"),
    ],
)
def test_markup(tmp_path, suffix, expected):
    assert expected in written(tmp_path, suffix).read_text("utf-8")


def test_word(tmp_path):
    with ZipFile(written(tmp_path, "docx")) as package:
        text = package.read("word/document.xml").decode()
    assert re.search(r'"subscript".{0,60}>ur<.*?<w:br ?/>.*?"superscript".{0,60}>2<', text, re.DOTALL)


def test_the_terminal_keeps_the_marks_and_the_lines():
    assert re.search(
        r"S0 +O, F_\{ur\} +up +yes\n +x\^\{2\} a_b <i>\n", str(rpgt.analyze(rpgt.loads(TEXT)).steps["states"])
    )
