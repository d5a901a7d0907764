"""The diagram as TikZ that a person can edit: arrows join named states, so they follow a state that is moved."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from rpgt.layout.geometry import Points, arc_handle, points_at
from rpgt.notation.expr import Sym
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.lettering import MAIN_SIZE, TextLine, name_and_index
from rpgt.render.diagram.styles import GREY, LIGHT_GREY
from rpgt.render.tex import escaped, line

LIBRARIES = r"\usetikzlibrary{arrows.meta,shapes.geometric,shapes.symbols}"
SCALE = 0.78  # points on the page to one of the drawing's, whose letters are larger than a paper's
_TEX_POINT = 72.27 / 72
_REACH = 0.3915  # TikZ puts a bent arrow's control points at this share of its length
_LONGEST_BENT = 900  # TikZ overflows when it bends a longer arrow itself
_NEXT_ROW = r"\\[-2pt]"
_SHAPES = {
    "ellipse": "ellipse",
    "hexagon": "signal, signal to=east and west, signal pointer angle=120",
    "trapezium": "trapezium, trapezium angle=75, trapezium stretches",
    "box": "rectangle",
    "diamond": "diamond",
}
_FILLS = {LIGHT_GREY: ", fill=black!8", GREY: ", fill=black!15"}
_MARK_STYLES = r"""
  base/.style={line width=1.8pt},
  rim/.style={densely dashed},
  point/.style={circle, fill, inner sep=0pt, minimum size=4.5pt},
  carried/.style={dashed, -{Stealth[open, length=5pt]}},
  chosen/.style={{Circle[open, length=5pt]}->},
  chosen carried/.style={dashed, {Circle[open, length=5pt]}-{Stealth[open, length=5pt]}},
  start/.style={{Circle[length=4pt]}->},
  rate/.style={inner sep=0pt, align=center},"""
_SIGNS = {"paused": r"$\Vert$", "event": r"\footnotesize[\,]"}  # the key's samples that are text


def as_tikz(drawing: Drawing, *, fragment: bool = False) -> bytes:
    """A LaTeX file whose page is just as large as the picture, or with `fragment` the picture alone."""
    if fragment:
        return f"% The preamble needs \\usepackage{{amsmath,tikz}}.\n{LIBRARIES}\n{tikz_picture(drawing)}\n".encode()
    width, height = (_scale(drawing) * length + 40 for length in drawing.size)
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
        "% The frame, without which TikZ would count the control points of curves",
        rf"\useasboundingbox {_at(drawing.scene.corner)} rectangle {_at(drawing.scene.corner + drawing.scene.size)};",
        "% States",
        *(_state(drawing, state, name) for state, name in enumerate(names)),
        "% Arrows",
        *(_arrow(drawing, number, names) for number in range(len(drawing.arrows))),
        "% Key",
        *_legend(drawing),
    ]
    return "\n  ".join([rf"\begin{{tikzpicture}}{_styles(drawing)}", *lines]) + "\n\\end{tikzpicture}"


def _scale(drawing: Drawing) -> float:
    """TeX's points to one of the drawing's, on the page."""
    if drawing.options.width or drawing.scene.scale < SCALE:
        return drawing.scene.scale * _TEX_POINT
    return SCALE


def _styles(drawing: Drawing) -> str:
    """The picture's options. A state's shape does not grow with its text, so that all of a kind are alike."""
    shrinking = _scale(drawing) / SCALE
    lines = [rf"x={SCALE}pt, y={SCALE}pt, >={{Stealth[length=5pt]}}, font=\normalsize,"]
    if shrinking != 1:
        lines.append(f"scale={math.floor(1000 * shrinking) / 1000}, transform shape,")
    lines.append("state/.style={draw, inner sep=2pt},")
    sizes = dict(zip(drawing.kinds, drawing.shapes, strict=True))
    for kind, look in drawing.looks.items():
        if kind in sizes or kind == "up":
            width, height, _ = sizes.get(kind, drawing.shapes[0])
            size = f"minimum width={SCALE * width:.1f}pt, minimum height={SCALE * height:.1f}pt"
            lines.append(
                f"{_style(kind)}/.style={{state, {_SHAPES[look.outline]}, {size}{_FILLS.get(look.fill, '')}}},"
            )
    sample = 9 if drawing.looks["up"].is_circle else 14
    key = f"\n  key/.style={{minimum width={sample}pt, minimum height=9pt}}]"
    return "[" + "".join(f"\n  {line}" for line in lines) + _MARK_STYLES + key


def _at(point: complex) -> str:
    return f"({round(point.real, 2) + 0:g},{round(point.imag, 2) + 0:g})"


def _degrees(direction: complex) -> int:
    return round(math.degrees(cmath.phase(direction)))


def _style(kind: str) -> str:
    """The name of the style for a kind of mark."""
    return kind.replace("_", " ")


def _small_words(words: str) -> str:
    return rf"\footnotesize {escaped(words)}"


def _typeset(text: TextLine) -> str:
    """A line of runs, in text mode."""
    pieces = []
    for run in text.runs:
        command = {"sub": r"\textsubscript", "sup": r"\textsuperscript"}.get(run.level, r"\textit" * run.italic)
        pieces.append(f"{command}{{{escaped(run.text)}}}" if command else escaped(run.text))
    return "".join(pieces)


def _state(drawing: Drawing, state: int, name: str) -> str:
    marks = drawing.marks[state]
    stem, index = name_and_index(drawing.names[state])
    description = drawing.texts[state].lines[1 : -1 if marks.paused else None]
    rows = [rf"$\mathrm{{{stem}}}_{{{index}}}$" if index else escaped(stem)]
    rows += [rf"\small {_typeset(text)}" for text in description]
    if marks.paused:
        rows.append(rf"{_SIGNS['paused']}\," + ", ".join(line((Sym(clock),)) for clock in marks.paused))
    styles = ", ".join(filter(None, [_style(drawing.kinds[state]), drawing.border(state)]))
    code = rf"\node[{styles}] ({name}) at {_at(drawing.layout.centres[state])} {{}};"
    code += rf" \node[align=center] at ({name}) {{{_NEXT_ROW.join(rows)}}};"
    if state in drawing.points:
        code += rf" \node[point] at ({name}.{_degrees(drawing.bead_offset(state))}) {{}};"
    return code


def _arrow(drawing: Drawing, number: int, names: Sequence[str]) -> str:
    arrow = drawing.arrows[number]
    source, target = arrow.source, arrow.target
    centres, curve = drawing.layout.centres, drawing.layout.curves[number]
    label = _label(drawing, number)
    if source is None:
        angle = _degrees(curve[0] - centres[target])
        return rf"\draw[start] ({names[target]}.{angle}) ++({angle}:26) -- {label}({names[target]});"
    path = _path_operation(curve, centres[source], centres[target], arrow.placement.bend)
    style = " ".join(word for word, used in (("chosen", arrow.chosen), ("carried", arrow.carried)) if used)
    return rf"\draw[{style or '->'}] ({names[source]}) {path} {label}({names[target]});"


def _path_operation(curve: Points, start: complex, end: complex, bend: float | None) -> str:
    """What makes TikZ's curve leave, bulge and arrive as this one does. The user's `bend` is written as it is."""
    middle = complex(points_at(curve, np.array([0.5]))[0])
    chord = curve[3] - curve[0]
    out, back = curve[0] - start, curve[3] - end
    pull = abs(out / abs(out) + back / abs(back)) if out and back else 0
    if bend and start != end and abs(chord) <= _LONGEST_BENT:
        looseness = abs(arc_handle(bend)) / _REACH
        return f"to[bend {'left' if bend > 0 else 'right'}={abs(bend):g}, looseness={looseness:.2f}]"
    if pull < 0.02:
        return "to"
    # The middle of a cubic moves by 3/8 of what each inner control point does.
    distance = abs(middle - curve[0] - chord / 2) / (0.375 * pull)
    if start == end:
        return f"to[out={_degrees(out)}, in={_degrees(back)}, distance={SCALE * distance:.0f}pt]"
    angle = (_degrees(out / (end - start)) - _degrees(back / (start - end))) / 2
    if abs(chord) > _LONGEST_BENT or abs(angle) > 25:
        return f".. controls +{_at(np.round(curve[1] - start))} and +{_at(np.round(curve[2] - end))} .."
    return (
        f"to[bend {'left' if angle > 0 else 'right'}={abs(angle):.0f}, looseness={distance / _REACH / abs(chord):.1f}]"
    )


def _label(drawing: Drawing, number: int) -> str:
    arrow, placed, wording = drawing.arrows[number], drawing.layout.labels[number], drawing.wording(number)
    if placed is None or wording is None:
        return ""
    rows = [_typeset(text) for text in wording.lettering.lines if text.runs[0].size == MAIN_SIZE]
    if arrow.formula is not None and wording.how == "whole" and "…" not in wording.lettering.lines[0].runs[-1].text:
        rows = [line((arrow.formula,))]
    text = _NEXT_ROW.join([*rows, *map(_small_words, arrow.remarks)])
    shift = np.round(placed.centre - points_at(drawing.layout.curves[number], np.array([placed.along]))[0])
    turn = f", rotate={_degrees(placed.direction)}" if _degrees(placed.direction) else ""
    return f"node[rate, pos={placed.along:g}, shift={{{_at(shift)}}}{turn}] {{{text}}} "


def _legend(drawing: Drawing) -> Iterator[str]:
    for entry in drawing.legend:
        kind, at = entry.kind, np.round(entry.left)
        words = _NEXT_ROW.join(map(_typeset, entry.lettering.lines))
        if not entry.has_sample:
            yield rf"\node[rate, font=\footnotesize] at {_at(np.round(entry.words_centre))} {{{words}}};"
            continue
        if kind in ("start", "carried", "chosen"):
            sample = rf"\draw[{kind}] {_at(at)} -- ++(22,0);"
        elif kind in _SIGNS:
            sample = rf"\node at {_at(at + 16)} {{{_SIGNS[kind]}}};"
        else:
            style = {"base": "up, base", "rim": "up, rim", "point": "up"}.get(kind, _style(kind))
            sample = rf"\node[{style}, key] at {_at(at + 12)} {{}};"
        if kind == "point":
            sample += rf" \node[point] at {_at(at + 17 + 4j)} {{}};"
        yield rf"{sample} \node[rate, anchor=mid west, font=\footnotesize] at {_at(at + 26)} {{{words}}};"
