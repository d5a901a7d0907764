"""Reading an expression's text from left to right: numbers, names, signs and lists of states."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from rpgt.errors import RpgtError, quoted
from rpgt.notation.evaluate import LARGEST_EXPONENT
from rpgt.notation.expr import Num
from rpgt.notation.names import match_name, normalized

LONGEST = 100_000
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?")
_LENGTH = r" ?[-+]?[0-9.]{1,9} ?(?:pt|mm|cm|in|ex|em|mu|bp|\\[a-z]{1,20})"
ROW_END = rf"\\\\\*?(?: ?\[{_LENGTH} ?\])?"  # LaTeX's, with the gap that may follow it
_LATEX_SPACE = re.compile(
    rf"{ROW_END}|\$|~|\\left|\\right|\\displaystyle|\\[,;:!> ()\[\]]"
    r"|\\(?:q?quad|[bB]igg?[lrm]?|(?:neg)?(?:thin|med|thick)space|enspace|textstyle)(?![A-Za-z])"
    rf"|\\(?:[hvm]space\*?|[hv]?phantom) ?\{{[^{{}}]*+\}}|\\(?:m?kern|[hm]skip){_LENGTH}"
)
# A power of ten whose exponent has dropped to the line, as it does in text that is copied from a PDF or a web page.
_CROSS = r"(?:[×·⋅∙∗]|\\times|\\cdot)\s?"
_FLAT_POWERS = (
    re.compile(rf"{_CROSS}10(?P<exponent>\s?[-−–]\s?[0-9]{{1,2}}|[2-9])(?![0-9.^])"),
    re.compile(r"(?<![\w^])[0-9.]++ ?\* ?10(?P<exponent>(?: ?[-−–]|[-−–] )[0-9]{1,2})(?![0-9.^])"),
    re.compile(r"^ ?10(?P<exponent>(?: ?[-−–]|[-−–] )[0-9]{1,2})(?= ?(?:$|/))"),
)
# A line ends or starts with a sign, or is indented. In double quotes, YAML turns \nu into a line break and a u.
_CARRIED_ON = re.compile(r"(?<=[-+*/^(\[{,−×·]) {0,80}\n++(?!u(?![A-Za-z]))|\n{1,80}+(?=[-+*/^)\]} −×·])")
_LATEX_FONT = re.compile(r"\\(?:text|textrm|mathrm|mathit|mathbf|operatorname)\s*+\{\s*+([^{}]*+)\}")
_LATEX_PRIME = re.compile(r"\^\{\\prime\}|\^\\prime")
_LATEX_TIMES = re.compile(r"\\(?:cdot|times)(?![A-Za-z])")
_STATE = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;()"]+))\s*')


def without_latex(text: str) -> str:
    """The text without LaTeX's dollars, spacing and fonts."""
    if "\\" not in text:
        return text.replace("$", " ")
    text = _LATEX_FONT.sub(_unwrapped, _LATEX_PRIME.sub("'", text))
    return _LATEX_TIMES.sub("*", _LATEX_SPACE.sub(" ", text))


def _unwrapped(match: re.Match[str]) -> str:
    before, inside = match.string[max(0, match.start() - 2) : match.start()], match[1].strip()
    return inside if before == "_{" else f"{{{inside}}}" if before.endswith(("_", "^")) else f" {inside}"


class Reader:
    """A place in an expression's text. The grammar depends on context, so tokens are read on demand."""

    def __init__(self, text: str) -> None:
        self.typed = text
        if len(text) > LONGEST:
            raise self.error(f"is longer than {LONGEST:,} characters", "name its parts under parameters")
        text = _CARRIED_ON.sub(" ", text.strip("\n")) if "\n" in text else text
        if re.search(r"\n(?!u)", text):
            remedy = "end each line with its sign: / if the next divides, and * if it multiplies"
            raise self.error("has no sign between two of its lines", remedy)
        if any(unicodedata.category(c) == "Cc" for c in text):
            raise self.error(
                "holds a control character",
                "use single quotes: in double quotes, a backslash as in \\theta starts an escape",
            )
        if "10" in text:
            self._refuse_flat_power()
        self.text = without_latex(normalized(text))
        self.position = self.places = 0

    def _refuse_flat_power(self) -> None:
        for flat in filter(None, (pattern.search(self.typed) for pattern in _FLAT_POWERS)):
            exponent = re.sub(r"\D+", "-", flat["exponent"])
            before, after = self.typed[: flat.start("exponent")][-40:], self.typed[flat.end() :][:40]
            other = re.sub(_CROSS, "*", before) + exponent.replace("-", " - ") + after
            raise self.error("is ambiguous", f"write {before}^({exponent}){after} for a power of ten, or else {other}")

    def error(self, cause: str, remedy: str) -> RpgtError:
        return RpgtError(f"{quoted(self.typed)} {cause}", remedy)

    def peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while self.text[self.position : self.position + 1].isspace():
            self.position += 1
        return self.text[self.position : self.position + 1]

    def take(self, *signs: str) -> str:
        """Read one of these signs if it comes next."""
        self.peek()
        for sign in signs:
            if self.text.startswith(sign, self.position):
                self.position += len(sign)
                return sign
        return ""

    def ahead(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.peek()
        return pattern.match(self.text, self.position)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := self.ahead(pattern):
            self.position = found.end()
        return found

    def number(self) -> Num | None:
        found = self.match(_NUMBER)
        if found is None:
            return None
        if len(found[0]) > 1000 or abs(int(found[1] or 0)) > LARGEST_EXPONENT:
            raise self.error(
                "holds too long a number", f"keep to 1,000 digits and exponents up to {LARGEST_EXPONENT:,}"
            )
        self.places += len(found[0]) + abs(int(found[1] or 0))
        if self.places > 2 * LONGEST:
            raise self.error("holds too large numbers", "round them, or use other units")
        if self.ahead(_NUMBER):
            raise self.error("has two numbers side by side", "join them, or put a sign between them")
        return Num(Fraction(Decimal(found[0])), found[0])

    def name(self) -> str | None:
        self.peek()
        found = match_name(self.text, self.position)
        if found is None:
            return None
        self.position = found[1]
        return found[0]

    def states(self) -> tuple[str, ...]:
        """State names between commas. One that holds a comma or a bracket stands in double quotes."""
        names = []
        while found := self.match(_STATE):
            names.append(found[2].strip() if found[1] is None else found[1].replace('""', '"'))
            if not self.take(","):
                return tuple(names)
        raise self.error("lacks the name of a state", "write the states between commas, as in p(S0, S1)")
