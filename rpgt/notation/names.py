"""Names of parameters and clocks, and the one spelling that each is kept in.

`λ1`, `λ_1`, `λ₁`, `lambda1` and `\\lambda_{1}` are all kept as `λ1`; `α′` is kept as `α'`.
"""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_LOWER_CASE = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK = _LOWER_CASE | {name.capitalize(): letter.upper() for name, letter in _LOWER_CASE.items()}  # by name
SPELLED = {letter: name for name, letter in GREEK.items()}  # each Greek letter's name
_GREEK_VARIANTS = GREEK | {f"var{name}": _LOWER_CASE[name] for name in ("epsilon", "theta", "rho", "phi")}

_GREEK_LETTERS = "".join(SPELLED)
_OTHER_LETTER = rf"[^\W\d_{_GREEK_LETTERS}]"
# A stem, then digits, then a subscript word. Primes may come early, after the stem, or late, at the end.
_NAME = re.compile(
    rf"(?P<stem>[{_GREEK_LETTERS}]|\\?{_OTHER_LETTER}+)(?P<early>'*)(?:_?(?P<digits>[0-9]+)|_\{{(?P<braced>[0-9]+)\}})?"
    rf"(?:_(?P<word>[{_GREEK_LETTERS}]|{_OTHER_LETTER}[^\W{_GREEK_LETTERS}]*)|_\{{(?P<group>\w+)\}})?(?P<late>'*)"
)
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_LETTER_SUBSCRIPT = re.compile("[ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ]+")
_PIECE = re.compile(r"[^\n]{1,500}\n?|\n")
# Each usual sign, with the characters that are typed or pasted for it.
_VARIANTS = {"-": "−–—‐", "*": "∙×·⋅∗", "/": "÷⁄", "λ": "ʎ", "'": "′’‘ʹʼ", '"': "“”", "": "\u200b\ufeff"}
_LOOK_ALIKES = {ord(variant): usual for usual, variants in _VARIANTS.items() for variant in variants}


class NameParts(NamedTuple):
    """A name taken apart: `λ1'` has the stem λ, the subscript 1 and one prime."""

    stem: str
    subscript: str
    primes: int


def normalized(text: str) -> str:
    """The text with superscripts as powers, and look-alike signs and letters as the usual ones."""
    if text.isascii():
        return text
    text = _SUPERSCRIPT.sub(lambda match: f"^({match[0]})", text)
    text = _LETTER_SUBSCRIPT.sub(lambda match: f"_{{{match[0]}}}", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda match: f" {match[0]} ", text.replace("´", "'"))
    # In pieces, as the time to put a run of accents in order grows with its square.
    return "".join(unicodedata.normalize("NFKC", piece) for piece in _PIECE.findall(text)).translate(_LOOK_ALIKES)


def match_name(text: str, start: int = 0) -> tuple[str, int] | None:
    """The canonical name that starts here in normalized text, and where it ends."""
    match = _NAME.match(text, start)
    if match is None:
        return None
    stem = match["stem"]
    if stem.startswith("\\") and stem[1:] not in _GREEK_VARIANTS:
        return None
    name = _GREEK_VARIANTS.get(stem.lstrip("\\"), stem) + (match["digits"] or match["braced"] or "")
    if word := match["word"] or match["group"]:
        name += f"_{word}" if word[0].isalpha() else f"_{{{word}}}"
    return name + match["early"] + match["late"], match.end()


def canonical(text: str) -> str:
    """The one spelling of a name. A text that is not a name is refused."""
    clean = normalized(text).strip().strip("$")
    found = match_name(clean)
    if found is None or found[1] != len(clean):
        raise RpgtError(
            f"{quoted(text)} is not a name",
            "write one Greek letter or a run of Latin letters, then digits, primes or a _subscript",
        )
    return found[0]


def parts(name: str) -> NameParts:
    """A canonical name taken apart for typesetting."""
    bare = name.rstrip("'")
    head, _, word = bare.partition("_")
    stem = head.rstrip("0123456789")
    subscript = ",".join(part for part in (head[len(stem) :], word.strip("{}")) if part)
    return NameParts(stem, subscript, len(name) - len(bare))


def natural_order(name: str) -> tuple[str, int, str, int]:
    """A sort key that puts `λ2` before `λ10`."""
    stem, subscript, primes = parts(name)
    return stem, len(subscript), subscript, primes
