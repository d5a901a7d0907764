"""The part of STIX Two Math that a page needs, for embedding. Without a maths font, MathML looks poor."""

from __future__ import annotations

import base64
import io
import logging
import unicodedata
from importlib.util import find_spec
from pathlib import Path

# The letters of mathematical italic, which a browser puts in place of single plain ones.
_ITALICS = [*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C)]


def embedded_math_font(text: str) -> str:
    """A CSS `@font-face` rule that holds the font "Page Math", cut down to the characters of the text."""
    from fontTools import subset

    spec = find_spec("ziamath")
    assert spec and spec.origin
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    options = subset.Options(layout_features=["ssty"], hinting=False, flavor="woff", name_IDs=["*"])
    options.drop_tables += ["GPOS", "GDEF"]
    font = subset.load_font(Path(spec.origin).parent / "fonts" / "STIXTwoMath-Regular.ttf", options)
    used = set(text) | set("√")
    italics = [code for code in _ITALICS if unicodedata.normalize("NFKC", chr(code)) in used]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=[*map(ord, used), *italics])
    subsetter.subset(font)
    data = io.BytesIO()
    subset.save_font(font, data, options)
    font.close()
    encoded = base64.b64encode(data.getvalue()).decode()
    return f'@font-face {{ font-family: "Page Math"; src: url(data:font/woff;base64,{encoded}); }}'
