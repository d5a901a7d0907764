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
_LATEX_SPACE = re.compile(r"\$|\\left|\\right|\\[,;! ]")
_LATEX_TIMES = re.compile(r"\\(?:cdot|times)(?![A-Za-z])")
_STATE = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;()"]+))\s*')


class Reader:
    """A place in an expression's text. The grammar depends on context, so tokens are read on demand."""

    def __init__(self, text: str) -> None:
        self.typed = text
        if len(text) > LONGEST:
            raise self.error(f"is longer than {LONGEST:,} characters", "name its parts under parameters")
        if any(unicodedata.category(c) == "Cc" for c in text.strip("\n").replace("\n ", " ")):
            raise self.error(
                "holds a control character",
                "use single quotes: in double quotes, a backslash as in \\theta starts an escape",
            )
        self.text = _LATEX_TIMES.sub("*", _LATEX_SPACE.sub(" ", normalized(text)))
        self.position = 0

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
