"""Measuring a diagram's SVG, whether rpgt or Graphviz drew it. It uses none of rpgt's code, and real font metrics."""

from __future__ import annotations

import re
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import matplotlib
import numpy as np
from fontTools.ttLib import TTFont
from matplotlib.path import Path as Polygon

SVG = "{http://www.w3.org/2000/svg}"
PAGE_WIDTH = 17 / 2.54 * 72


class Faults(NamedTuple):
    crossings: int  # pairs of arrows that cross
    through_states: int  # arrows that pass through a state
    overlaps: int  # of a label with an arrow, a state or another label, or of two states
    misplaced: int  # labels that are not at least 2 points nearer to their own arrow than to any other


class Measured:
    """The states, arrows and labels of a picture, by id. Each is a line through complex points, with y downwards."""

    def __init__(self, svg: str | bytes) -> None:
        self.root = ElementTree.fromstring(svg)
        self.width, self.height = map(float, self.root.get("viewBox").split()[2:])
        self.groups = {group.get("id"): group for group in self.root.iter(f"{SVG}g")}
        self.states = {name: _outline(group) for name, group in self.groups.items() if re.match(r"state\d", name)}
        edges = {name: group for name, group in self.groups.items() if re.match(r"(arrow|initial)\d", name)}
        self.arrows = {name: _line(group) for name, group in edges.items()}
        self.labels = {name: boxes for name, group in edges.items() if (boxes := text_boxes(group))}

    def centre(self, state: str) -> complex:
        outline = self.states[state]
        return complex(outline.real.min() + outline.real.max(), outline.imag.min() + outline.imag.max()) / 2

    def shrinking(self, width: float = PAGE_WIDTH) -> float:
        """The factor that makes the picture fit this width."""
        return min(1, width / self.width)

    def smallest_text(self, width: float = PAGE_WIDTH) -> float:
        """The size of the smallest letters, subscripts included, once the picture is shrunk to this width."""
        sizes = [float(element.get("font-size")) for element in self.root.iter() if element.get("font-size")]
        return min(sizes) * self.shrinking(width)

    def faults(self) -> Faults:
        crossings = sum(_cross(a, b) for a, b in combinations(self.arrows.values(), 2))
        through = 0
        overlaps = sum(_overlap(a, b) for a, b in combinations(self.states.values(), 2))
        for line in self.arrows.values():
            inner = line[(np.abs(line - line[0]) > 4) & (np.abs(line - line[-1]) > 4)]
            through += sum(inside(inner, outline).any() for outline in self.states.values())
        misplaced = 0
        for name, boxes in self.labels.items():
            overlaps += sum(any(_overlap(box, state) for box in boxes) for state in self.states.values())
            overlaps += sum(any(inside(line, box).any() for box in boxes) for line in self.arrows.values())
            rim = np.concatenate(boxes)
            gaps = {other: np.abs(rim[:, None] - line).min() for other, line in self.arrows.items()}
            misplaced += gaps.pop(name) + 2 > min(gaps.values(), default=np.inf)
        for first, second in combinations(self.labels.values(), 2):
            overlaps += any(_overlap(a, b) for a in first for b in second)
        return Faults(*map(int, (crossings, through, overlaps, misplaced)))


def inside(points: np.ndarray, outline: np.ndarray) -> np.ndarray:
    return Polygon(np.c_[outline.real, outline.imag]).contains_points(np.c_[points.real, points.imag])


def _apart(a: np.ndarray, b: np.ndarray) -> bool:
    return any(p.max() < q.min() or q.max() < p.min() for p, q in ((a.real, b.real), (a.imag, b.imag)))


def _overlap(a: np.ndarray, b: np.ndarray) -> bool:
    return not _apart(a, b) and bool(inside(a, b).any() or inside(b, a).any())


def _cross(a: np.ndarray, b: np.ndarray) -> bool:
    if _apart(a, b):
        return False

    def straddles(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        left = (np.diff(first).conj()[:, None] * (second - first[:-1, None])).imag > 1e-9
        return left[:, 1:] != left[:, :-1]

    return bool((straddles(a, b) & straddles(b, a).T).any())


def _points(text: str) -> np.ndarray:
    numbers = np.array(re.findall(r"-?[0-9.]+(?:e-?[0-9]+)?", text), dtype=float)
    return numbers[::2] + 1j * numbers[1::2]


def _closed(corners: np.ndarray) -> np.ndarray:
    """Points round a polygon, about 2 apart."""
    sides = zip(corners, np.roll(corners, -1), strict=True)
    return np.concatenate([np.linspace(a, b, 2 + int(abs(b - a) / 2)) for a, b in sides])


def _outline(group: ElementTree.Element) -> np.ndarray:
    ellipse = group.find(f"{SVG}ellipse")
    if ellipse is None:
        return _closed(_points(group.find(f"{SVG}polygon").get("points")))
    x, y, a, b = (float(ellipse.get(key)) for key in ("cx", "cy", "rx", "ry"))
    angles = np.linspace(0, 2 * np.pi, 121)
    return x + a * np.cos(angles) + 1j * (y + b * np.sin(angles))


def _line(group: ElementTree.Element) -> np.ndarray:
    """Points along an arrow, as far as its tip."""
    controls = _points(group.find(f"{SVG}path").get("d"))
    pieces = []
    for a, b, c, d in zip(controls[::3], controls[1::3], controls[2::3], controls[3::3], strict=False):
        t = np.linspace(0, 1, 3 + int((abs(b - a) + abs(c - b) + abs(d - c)) / 2))[:-1]
        pieces.append((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d)
    tip = _points(group.find(f"{SVG}polygon").get("points"))[1]
    return np.concatenate([*pieces, np.linspace(controls[-1], tip, 5)])


@cache
def _advances(italic: bool) -> dict[str, float]:
    """The width in ems of each letter of STIX, whose Latin letters have the widths of Times."""
    font = TTFont(Path(matplotlib.get_data_path(), "fonts/ttf", f"STIXGeneral{'Italic' * italic}.ttf"))
    return {chr(code): font["hmtx"][name][0] / font["head"].unitsPerEm for code, name in font.getBestCmap().items()}


def text_boxes(group: ElementTree.Element) -> list[np.ndarray]:
    """The outline of each `<text>` in a group."""
    boxes = []
    for text in group.iter(f"{SVG}text"):
        width = drop = top = bottom = 0.0
        for span in list(text) or [text]:
            size = float(span.get("font-size", text.get("font-size")))
            advances = _advances(span.get("font-style") == "italic")
            width += float(span.get("dx", 0)) + size * sum(advances.get(letter, 1) for letter in span.text or "")
            drop += float(span.get("dy", 0))
            top, bottom = min(top, drop - 0.7 * size), max(bottom, drop + 0.2 * size)
        left = -width / 2 if text.get("text-anchor") == "middle" else 0
        corners = left + np.array([1j * top, width + 1j * top, width + 1j * bottom, 1j * bottom])
        turn = re.match(r"rotate\((\S+)", text.get("transform", "rotate(0 "))[1]
        boxes.append(
            _closed(
                complex(float(text.get("x")), float(text.get("y"))) + corners * np.exp(1j * np.radians(float(turn)))
            )
        )
    return boxes
