"""A scene as PNG or PDF, painted by matplotlib in the STIX fonts that it carries, so that it is the same everywhere."""

from __future__ import annotations

import cmath
import io
import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from rpgt.layout.geometry import Points
from rpgt.render.diagram.lettering import LetterRun
from rpgt.render.diagram.scene import BASE_LINE_WIDTH, DASHES, PaintedArrow, PaintedShape, PaintedText, Scene

_FONTS = ["STIXGeneral", "DejaVu Serif", "DejaVu Sans"]
# Latin, Greek and Cyrillic letters, and the usual signs.
_IN_FONTS = re.compile(
    "[ -\u024f\u0391-\u03a1\u03a3-\u03f6\u0400-\u045f"
    "\u1e00-\u1ef9\u2010-\u2027\u2030-\u205e\u2074-\u208e\u2190-\u22ff⁰€ℓ]*"
)
_STYLE = {
    "pdf.fonttype": 42,
    "text.usetex": False,
    "text.hinting": "none",
    "savefig.bbox": "standard",
    "lines.scale_dashes": False,
}


def can_paint(text: str) -> bool:
    """Whether the fonts have all these letters."""
    return bool(_IN_FONTS.fullmatch(text))


def painted(scene: Scene, output: str, dpi: float) -> bytes:
    """The contents of a "png" or a "pdf" file."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2D

    inches = scene.size * scene.scale / 72
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(inches.real, inches.imag))
        to_inches = Affine2D().translate(-scene.corner.real, -scene.corner.imag).scale(scene.scale / 72)
        for _, item, text in scene.groups:
            for artist in [*_patches(item, scene.scale), *_texts(text, scene.scale)]:
                artist.set_transform(to_inches + figure.dpi_scale_trans)
                figure.add_artist(artist)
        file = io.BytesIO()
        metadata = {"CreationDate": None} if output == "pdf" else {}
        figure.savefig(file, format=output, dpi=dpi, facecolor="white", metadata=metadata)
    return file.getvalue()


def _patches(item: PaintedShape | PaintedArrow | None, scale: float) -> Iterator[Any]:
    from matplotlib.patches import Ellipse, PathPatch, Polygon
    from matplotlib.path import Path

    pen: dict[str, Any] = {"edgecolor": "black", "linewidth": scale, "snap": False}
    dashed: dict[str, Any] = {"linestyle": (0, [scale * length for length in DASHES])}
    if isinstance(item, PaintedArrow):
        shaft, head = item.shaft_and_head()
        path = Path(_pairs(shaft), [Path.MOVETO, *[Path.CURVE4] * 3])
        yield PathPatch(path, fill=False, **pen, **(dashed if item.hollow else {}))
        yield Polygon(_pairs(head), fill=not item.hollow, facecolor="black", **pen)
    elif item:
        pen |= {"base": {"linewidth": scale * BASE_LINE_WIDTH}, "rim": dashed}.get(item.border, {})
        centre, shape = item.centre, item.shape
        if shape.outline == "ellipse":
            yield Ellipse((centre.real, centre.imag), shape.width, shape.height, facecolor=item.fill, **pen)
        else:
            yield Polygon(_pairs(centre + shape.corners()), facecolor=item.fill, **pen)


def _pairs(points: Points) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]


def _font(run: LetterRun, size: float) -> Any:
    from matplotlib.font_manager import FontProperties

    return FontProperties(family=_FONTS, style="italic" if run.italic else "normal", weight="normal", size=size)


@cache
def _advance(character: str, italic: bool) -> float:
    """The width of a character in the fonts, in ems."""
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont(_font(LetterRun("", italic=italic), 100)))
    font.set_size(100, 72)
    if not font.get_char_index(ord(character)):
        return 0.7
    return float(font.load_char(ord(character)).linearHoriAdvance / 65536 / 100)


def _texts(text: PaintedText | None, scale: float) -> Iterator[Any]:
    from matplotlib.text import Text

    if text is None:
        return
    style: dict[str, Any] = {"rotation_mode": "anchor", "parse_math": False, "color": "black"}
    angle = math.degrees(cmath.phase(text.direction))
    for line, baseline in text.lettering.baselines():
        starts = line.starts(lambda run: run.size * sum(_advance(letter, run.italic) for letter in run.text))
        for run, start in zip(line.runs, starts, strict=False):
            start += (len(run.text) - len(run.text.lstrip(" "))) * run.size * _advance(" ", run.italic)
            at = text.centre + complex(start - starts[-1] / 2, baseline + run.rise) * text.direction
            font = _font(run, run.size * scale)
            yield Text(at.real, at.imag, run.text.strip(" "), fontproperties=font, rotation=angle, **style)
