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
_LINE_CONTINUATION = re.compile(r"(?<=[-+*/^(\[{,−×·]) {0,80}\n++(?!u(?![A-Za-z]))|\n{1,80}+(?=[-+*/^)\]} −×·])")
_LATEX_FONT = re.compile(r"\\(?:text|textrm|mathrm|mathit|mathbf|operatorname)\s*+\{\s*+([^{}]*+)\}")
_LATEX_PRIME = re.compile(r"\^\{\\prime\}|\^\\prime")
_LATEX_TIMES = re.compile(r"\\(?:cdot|times)(?![A-Za-z])")
_IN_QUOTES = re.compile(r'"((?>[^"]|"")*+)"')
_COUNTED = re.compile(rf'(?>{_IN_QUOTES.pattern}|\([^()]*+\)|[^,;()"])++')
_STATE = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;()"]+))\s*')


def without_latex(text: str) -> str:
    """The text without LaTeX's dollars, spacing and fonts."""
    if "\\" not in text:
        return text.replace("$", " ")
    text = _LATEX_FONT.sub(_unwrapped, _LATEX_PRIME.sub("'", text))
    return _LATEX_TIMES.sub("*", _LATEX_SPACE.sub(" ", text))


def _unwrapped(match: re.Match[str]) -> str:
    """The inside of a font command, in braces where it is a bare subscript or exponent."""
    before = match.string[max(0, match.start() - 2) : match.start()]
    inside = match[1].strip()
    if before == "_{":
        return inside
    return f"{{{inside}}}" if before.endswith(("_", "^")) else f" {inside}"


class ExpressionScanner:
    """A position in an expression's text. The grammar depends on context, so tokens are read on demand.

    `typed` is the text as it was given, for messages, and `text` is that normalized and without LaTeX's spacing.
    """

    def __init__(self, text: str) -> None:
        self.typed = text
        if len(text) > LONGEST:
            raise self.error(f"is longer than {LONGEST:,} characters", "name its parts under parameters")
        if "\n" in text:
            text = _LINE_CONTINUATION.sub(" ", text.strip("\n"))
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
        self.position = self._digits_read = 0

    def _refuse_flat_power(self) -> None:
        """Refuse a text such as `2×10-3`, which may be 2×10⁻³ or a difference."""
        for pattern in _FLAT_POWERS:
            if flat := pattern.search(self.typed):
                exponent = re.sub(r"\D+", "-", flat["exponent"])
                before = self.typed[: flat.start("exponent")][-40:]
                after = self.typed[flat.end() :][:40]
                other = re.sub(_CROSS, "*", before) + exponent.replace("-", " - ") + after
                remedy = f"write {before}^({exponent}){after} for a power of ten, or else {other}"
                raise self.error("is ambiguous", remedy)

    def error(self, cause: str, remedy: str) -> RpgtError:
        """An error whose cause begins with the text, in quotes."""
        return RpgtError(f"{quoted(self.typed)} {cause}", remedy)

    def peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while self.text[self.position : self.position + 1].isspace():
            self.position += 1
        return self.text[self.position : self.position + 1]

    def take(self, *signs: str) -> str:
        """Read and return one of these signs if it comes next; otherwise return nothing."""
        self.peek()
        for sign in signs:
            if self.text.startswith(sign, self.position):
                self.position += len(sign)
                return sign
        return ""

    def ahead(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Match the pattern against what comes next, without reading it."""
        self.peek()
        return pattern.match(self.text, self.position)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Read the pattern if it comes next."""
        if found := self.ahead(pattern):
            self.position = found.end()
        return found

    def number(self) -> Num | None:
        """Read a number if one comes next, exactly and with its digits as typed."""
        found = self.match(_NUMBER)
        if found is None:
            return None
        digits, exponent = found[0], found[1] or 0
        if len(digits) > 1000 or abs(int(exponent)) > LARGEST_EXPONENT:
            raise self.error(
                "holds too long a number", f"keep to 1,000 digits and exponents up to {LARGEST_EXPONENT:,}"
            )
        self._digits_read += len(digits) + abs(int(exponent))
        if self._digits_read > 2 * LONGEST:
            raise self.error("holds too large numbers", "round them, or use other units")
        if self.ahead(_NUMBER):
            raise self.error("has two numbers side by side", "join them, or put a sign between them")
        return Num(Fraction(Decimal(digits)), digits)

    def name(self) -> str | None:
        """Read a name if one comes next, and return its canonical spelling."""
        self.peek()
        found = match_name(self.text, self.position)
        if found is None:
            return None
        name, self.position = found
        return name

    def counted(self) -> tuple[str, ...]:
        """Read the arrows, clocks and events of `count`. They may hold brackets, as `g(t)` and `(1,0) -> (0,1)` do."""
        items = []
        while found := self.match(_COUNTED):
            items.append(_IN_QUOTES.sub(lambda quoted: quoted[1].replace('""', '"'), found[0]).strip())
            if not self.take(","):
                return tuple(items)
        raise self.error("has nothing to count", "name an arrow, a clock or an event, as in count(S2 -> S0)")

    def states(self) -> tuple[str, ...]:
        """Read state names between commas. One that holds a comma or a bracket stands in double quotes."""
        names = []
        while found := self.match(_STATE):
            in_quotes, bare = found.groups()
            names.append(bare.strip() if in_quotes is None else in_quotes.replace('""', '"'))
            if not self.take(","):
                return tuple(names)
        raise self.error("lacks the name of a state", "write the states between commas, as in p(S0, S1)")
