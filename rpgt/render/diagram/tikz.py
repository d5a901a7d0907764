"""The diagram as TikZ that a person can edit: arrows join named states, so they follow a state that is moved."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from rpgt.layout.geometry import Bezier, points_at
from rpgt.notation.expr import Sym
from rpgt.notation.text import pretty
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.legend import NOTES
from rpgt.render.diagram.lettering import shortened, state_texts
from rpgt.render.tex import escaped, line

LIBRARIES = r"\usetikzlibrary{arrows.meta,shapes.geometric,shapes.symbols}"
SCALE = 0.78  # points on the page to one of the drawing's, whose letters are larger than a paper's
_REACH = 0.3915  # TikZ puts a bent arrow's control points at this share of its length
_LONGEST_BENT = 900  # TikZ overflows when it bends a longer arrow itself
_NEXT_ROW = r"\\[-2pt]"
_STYLES = rf"""[
  x={SCALE}pt, y={SCALE}pt, >={{Stealth[length=5pt]}}, font=\normalsize,
  state/.style={{draw, align=center, inner sep=1pt, minimum size={34 * SCALE:.0f}pt}},
  up/.style={{state, ellipse, inner sep=0pt}},
  reduced/.style={{state, signal, signal to=east and west, signal pointer angle=120}},
  stopped/.style={{state, trapezium, trapezium angle=75, trapezium stretches body, fill=black!8}},
  failed/.style={{state, rectangle, inner sep=3pt, fill=black!15}},
  instant/.style={{state, diamond, aspect=1.4, inner sep=0pt}},
  instant stopped/.style={{instant, fill=black!8}},
  instant failed/.style={{instant, fill=black!15}},
  base/.style={{line width=1.8pt}},
  rim/.style={{densely dashed}},
  carried/.style={{dashed, -{{Stealth[open, length=5pt]}}}},
  chosen/.style={{{{Circle[open, length=5pt]}}->}},
  chosen carried/.style={{dashed, {{Circle[open, length=5pt]}}-{{Stealth[open, length=5pt]}}}},
  start/.style={{{{Circle[length=4pt]}}->}},
  rate/.style={{inner sep=1pt, align=center}},
  key/.style={{minimum width=14pt, minimum height=9pt}}]"""
_SIGNS = {"point": r"$\bullet$", "paused": r"$\Vert$", "event": r"\footnotesize[\,]"}  # the key's samples that are text


def as_tikz(drawing: Drawing, *, fragment: bool = False) -> bytes:
    """A LaTeX file whose page is just as large as the picture, or with `fragment` the picture alone."""
    if fragment:
        return f"% The preamble needs \\usepackage{{amsmath,tikz}}.\n{LIBRARIES}\n{tikz_picture(drawing)}\n".encode()
    width, height = (SCALE * length + 40 for length in drawing.size)
    return rf"""\documentclass{{article}}
\usepackage[T1]{{fontenc}}
\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}
\usepackage[paperwidth={width:.0f}pt, paperheight={height:.0f}pt, margin=5pt]{{geometry}}
\usepackage{{amsmath,tikz}}
{LIBRARIES}
\pagestyle{{empty}}
\begin{{document}}
\centering
{tikz_picture(drawing)}
\end{{document}}
""".encode()


def tikz_picture(drawing: Drawing) -> str:
    """The `tikzpicture` environment. Its nodes have the states' own names where TikZ can take them all."""
    names = drawing.names
    if not all(re.fullmatch(r"[A-Za-z0-9]{1,40}", name) for name in names):
        names = [f"state{number}" for number in range(len(names))]
    lines = [
        "% States",
        *(_state(drawing, state, name) for state, name in enumerate(names)),
        "% Arrows",
        *(_arrow(drawing, number, names) for number in range(len(drawing.arrows))),
        "% Key",
        *_legend(drawing),
    ]
    return "\n  ".join([rf"\begin{{tikzpicture}}{_STYLES}", *lines]) + "\n\\end{tikzpicture}"


def _at(point: complex) -> str:
    return f"({round(point.real)},{round(point.imag)})"


def _degrees(direction: complex) -> int:
    return round(math.degrees(cmath.phase(direction)))


def _style(kind: str) -> str:
    """The name of the style for a kind of mark."""
    return kind.replace("_", " ")


def _small_words(words: str) -> str:
    return rf"\footnotesize {escaped(words)}"


def _state(drawing: Drawing, state: int, name: str) -> str:
    marks = drawing.marks[state]
    stem, index, lines = state_texts(drawing.names[state], marks.label)
    head = rf"$\mathrm{{{stem}}}_{{{index}}}$" if index else escaped(stem)
    if state in drawing.points:
        head = r"$\bullet$\," + head
    rows = [head, *map(_small_words, lines)]
    if marks.paused:
        rows.append(rf"{_SIGNS['paused']}\," + ", ".join(line((Sym(clock),)) for clock in marks.paused))
    text = _NEXT_ROW.join(rows)
    styles = ", ".join(filter(None, [_style(drawing.looks[state]), drawing.border(state)]))
    return rf"\node[{styles}] ({name}) at {_at(drawing.layout.centres[state])} {{{text}}};"


def _arrow(drawing: Drawing, number: int, names: Sequence[str]) -> str:
    arrow = drawing.arrows[number]
    source, target = arrow.source, arrow.target
    centres, curve = drawing.layout.centres, drawing.layout.curves[number]
    label = _label(drawing, number)
    if source is None:
        angle = _degrees(curve[0] - centres[target])
        return rf"\draw[start] ({names[target]}.{angle}) ++({angle}:30) -- {label}({names[target]});"
    path = _path_operation(curve, centres[source], centres[target])
    style = " ".join(word for word, used in (("chosen", arrow.chosen), ("carried", arrow.carried)) if used)
    return rf"\draw[{style or '->'}] ({names[source]}) {path} {label}({names[target]});"


def _path_operation(curve: Bezier, start: complex, end: complex) -> str:
    """What makes TikZ's curve leave, bulge and arrive as this one does."""
    middle = complex(points_at(curve, np.array([0.5]))[0])
    chord = curve[3] - curve[0]
    out, back = curve[0] - start, curve[3] - end
    pull = abs(out / abs(out) + back / abs(back)) if out and back else 0
    if pull < 0.02:
        return "to"
    # The middle of a cubic moves by 3/8 of what each inner control point does.
    distance = abs(middle - curve[0] - chord / 2) / (0.375 * pull)
    if start == end:
        return f"to[out={_degrees(out)}, in={_degrees(back)}, distance={SCALE * distance:.0f}pt]"
    if abs(chord) > _LONGEST_BENT:
        return f".. controls +({_degrees(out)}:{distance:.0f}) and +({_degrees(back)}:{distance:.0f}) .."
    angle = (_degrees(out / (end - start)) - _degrees(back / (start - end))) / 2
    return (
        f"to[bend {'left' if angle > 0 else 'right'}={abs(angle):.0f}, looseness={distance / _REACH / abs(chord):.1f}]"
    )


def _label(drawing: Drawing, number: int) -> str:
    arrow = drawing.arrows[number]
    spot = drawing.layout.labels[number]
    if spot is None:
        return ""
    t = np.linspace(0.1, 0.9, 17)
    points = points_at(drawing.layout.curves[number], t)
    nearest = np.abs(points - spot).argmin()
    rows = []
    if arrow.formula is not None:
        words = pretty(arrow.formula)
        rows.append(line((arrow.formula,)) if shortened(words) == words else escaped(shortened(words)))
    text = _NEXT_ROW.join([*rows, *map(_small_words, arrow.remarks)])
    return f"node[rate, pos={t[nearest]:.2g}, shift={{{_at(spot - points[nearest])}}}] {{{text}}} "


def _legend(drawing: Drawing) -> Iterator[str]:
    for entry in drawing.legend():
        kind, words, at, _ = entry
        if kind in NOTES:
            yield rf"\node[font=\scriptsize] at {_at(entry.centre)} {{{words}}};"
            continue
        if kind in ("start", "carried", "chosen"):
            sample = rf"\draw[{kind}] {_at(at)} -- ++(22,0);"
        elif kind in _SIGNS:
            sample = rf"\node at {_at(at + 16)} {{{_SIGNS[kind]}}};"
        else:
            style = f"up, {kind}" if kind in ("base", "rim") else _style(kind)
            sample = rf"\node[{style}, key] at {_at(at + 12)} {{}};"
        yield rf"{sample} \node[anchor=mid west, font=\scriptsize] at {_at(at + 22)} {{{words}}};"
    if drawing.part:
        yield rf"\node[below, font=\scriptsize] at (current bounding box.south) {{{escaped(drawing.caption)}}};"
