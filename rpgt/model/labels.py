"""Reading the small texts of a diagram: an arrow's label, a state's marks, what a name stands for."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress

from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.model.distribution import Distribution, is_distribution, read_distribution
from rpgt.model.structure import UNNAMED_JOB, ArrowPlacement, Status
from rpgt.notation.expr import ONE, Div, Expr, Mul, Neg, OfClock, Sym, product, sign, subexpressions, symbols
from rpgt.notation.names import canonical, normalized
from rpgt.notation.parser import family_of, parse

_STATUSES: dict[str, Status] = {
    "up": "up",
    "reduced": "reduced",
    "stopped": "stopped",
    "failed": "failed",
    "down": "failed",
}
_YES, _NO = ("true", "yes"), ("false", "no", "")
ARROW_SIGN = re.compile(r"[-−–—]{1,2}>|[→⟶]")
_REMARK = re.compile(r"\((?:(?P<no>no )?restart|event ?[:=](?P<event>[^()]++))\)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![\w.,{])([0-9]++),([0-9]++)(?![.,])")
_NAMED_ARGUMENT = re.compile(r"=\s*+[0-9]++,[0-9]")


def with_decimal_points(text: str, *, thousands: bool = True) -> str:
    """The text with its decimal commas as points. Where commas may group `thousands`, 1,000 is refused."""

    def pointed(number: re.Match[str]) -> str:
        whole, part = number.groups()
        if thousands and len(part) == 3 and len(whole) <= 3 and whole[0] != "0":
            cause = f"{quoted(number[0])} is ambiguous, as its comma may mark decimals or thousands"
            raise RpgtError(cause, f"write {whole}.{part.rstrip('0') or 0} or {whole}{part}")
        return f"{whole}.{part}"

    if "," not in text:
        return text
    separates_arguments = family_of(text) and ";" not in text and not _NAMED_ARGUMENT.search(text)  # uniform(1,2)
    return text if separates_arguments else _DECIMAL_COMMA.sub(pointed, text)


def read_label(text: str) -> tuple[Expr, str | None]:
    """Read an arrow's label: `2λ` gives the rate and None, and `p*g(t)` gives the chance p and the clock g."""
    if is_distribution(text):
        raise RpgtError(
            f"{quoted(text)} is a distribution",
            "label the arrow g(t), and give g this distribution under clocks",
        )
    if text.strip(" +-").casefold() in ("nan", "inf", "infinity", "∞"):
        raise RpgtError(f"{quoted(text)} is not a finite number", "give the arrow a rate")
    expr = parse(text)
    clocks = subexpressions(OfClock, expr)
    weight = _without_factor(expr, clocks[0]) if len(clocks) == 1 and clocks[0].kind == "density" else expr
    if subexpressions(OfClock, weight):
        raise RpgtError(
            f"{quoted(text)} is neither a rate nor a branch of one clock",
            "write g(t) or p*g(t), and give each clock and each rate an arrow of its own",
        )
    _refuse_time(weight, text)
    if sign(weight) == -1:
        raise RpgtError(f"{quoted(text)} is negative", "a rate or a chance must be 0 or more")
    return weight, clocks[0].clock if clocks else None


def has_words(text: str, weight: Expr) -> bool:
    """Whether a label such as `0.1 per hour` or `λ (wear)` was read as a product with a word."""
    if " " not in text or re.search("[*×·]", text):
        return False
    factors = (factor for node in subexpressions(Mul, weight) for factor in node.factors)
    return any(isinstance(factor, Sym) and re.fullmatch("[A-Za-z][a-z]{2,}", factor.name) for factor in factors)


def _without_factor(expr: Expr, clock: Expr) -> Expr:
    """The expression without the clock, where the clock is one of its factors."""
    if isinstance(expr, Mul):
        return product(_without_factor(factor, clock) for factor in expr.factors)
    if isinstance(expr, Div):
        return _without_factor(expr.numerator, clock) / expr.denominator
    if isinstance(expr, Neg):
        return -_without_factor(expr.operand, clock)
    return ONE if expr == clock else expr


def _refuse_time(expr: Expr, text: str) -> None:
    if "t" in symbols(expr):
        raise RpgtError(
            f"{quoted(text)} uses t, which is time",
            "rates and values are constant: use another name, or a clock g(t) with a distribution",
        )


def read_value(text: str) -> Expr:
    """Read an expression in numbers and parameters alone, with no clock and no time."""
    expr = parse(text)
    if subexpressions(OfClock, expr):
        raise RpgtError(f"{quoted(text)} uses a clock", "write it in numbers and parameters")
    _refuse_time(expr, text)
    return expr


def read_name(text: str) -> str:
    """The canonical name of a parameter, or of a clock with or without its `(t)`."""
    return canonical(normalized(text).strip().removesuffix("(t)"))


def read_setting(
    name: str, text: str, clocks: Collection[str], taken: Collection[str] = ()
) -> Expr | Distribution | None:
    """Read what a name stands for: a clock's distribution or a parameter's value. None if it is left open.

    `taken` holds the diagram's names, which win over e, π, Γ and Φ in a typed distribution.
    """
    if not text.strip() or (name in clocks and text.strip().casefold() == "general"):
        return None
    if name in clocks:
        distribution = read_distribution(text, taken)
        for _, argument in distribution.arguments:
            _refuse_time(argument, text)
        return distribution
    if is_distribution(text):
        raise RpgtError(f"{name} is not a clock, so it has no distribution", f"label its arrows {name}(t)")
    return read_value(text)


def read_status(text: str) -> Status:
    """Read a state's status. An empty text is `up`, and `down` is `failed`."""
    word = text.strip().casefold() or "up"
    if word not in _STATUSES:
        raise RpgtError(f"no status {quoted(text)}", suggestion(word, _STATUSES))
    return _STATUSES[word]


def read_flag(text: str) -> bool:
    """Read true, yes or 1, or else false, no, 0 or nothing."""
    word = text.strip().casefold()
    word = {"1": "true", "0": "false"}.get(word, word)
    if word not in _YES + _NO:
        raise RpgtError(f"{quoted(text)} is neither true nor false", "write true or false")
    return word in _YES


def read_restart(text: str) -> bool | None:
    """Read an arrow's `restart`. None where nothing is said, so that the diagram's own `restart` holds."""
    return read_flag(text) if text.strip() else None


def read_event(text: str) -> str:
    """Read the name of an event, which must be fit to stand inside `count(…)`."""
    name = " ".join(text.split())
    if len(name) > 100 or not name.isprintable() or re.search(r'[,;()"]', name) or ARROW_SIGN.search(name):
        raise RpgtError(f"{quoted(text)} cannot name an event", "use a word or a few, such as replacement")
    return name


def read_is_discrete(text: str) -> bool:
    """Read the diagram's `time`."""
    word = text.strip().casefold() or "continuous"
    if word not in ("continuous", "discrete"):
        raise RpgtError(f"time cannot be {quoted(text)}", "write discrete or continuous")
    return word == "discrete"


def without_remarks(text: str, restart: bool | None, event: str) -> tuple[str, bool | None, str]:
    """Take `(restart)`, `(no restart)` and `(event: NAME)` off the end of a label, as a drawing has them."""
    formula = text.rstrip()
    for _ in range(2):
        start = formula.rfind("(")
        if remark := _REMARK.fullmatch(formula, max(start, 0)):
            formula = formula[:start].rstrip()
            if remark["event"]:
                event = remark["event"]
            else:
                restart = not remark["no"]
    return formula, restart, event


def read_clock_names(texts: list[str]) -> tuple[str, ...]:
    """Read a state's `paused` mark: the names of clocks."""
    words = [word.strip() for text in texts for word in text.split(",")]
    if any(word.casefold() in _YES for word in words):
        raise RpgtError("`paused` does not say which clock", "name it, as in `paused: g`")
    return tuple(dict.fromkeys(read_name(word) for word in words if word.casefold() not in _NO))


def read_jobs(texts: list[str]) -> tuple[str, ...]:
    """Read a state's `busy` mark: the names of its jobs, or true for one that has no name."""
    words = [word.strip() for text in texts for word in text.split(",")]
    if words in (["0"], ["1"]):  # as a spreadsheet says no and yes
        return (UNNAMED_JOB,) if read_flag(words[0]) else ()
    jobs = (UNNAMED_JOB if word.casefold() in _YES else word for word in words if word.casefold() not in _NO)
    return tuple(dict.fromkeys(jobs))


def read_position(texts: list[str]) -> tuple[float, float] | None:
    """Read a state's x and y in a drawing. None if neither is given."""
    if not any(texts):
        return None
    with suppress(ValueError):
        x, y = (float(normalized(text)) for text in texts)
        if abs(x) < 1e6 and abs(y) < 1e6:
            return x, y
    raise RpgtError(f"{quoted(', '.join(texts))} is not a position", "give two numbers, as in [120, 40]")


def read_placement(bend: str = "", label_at: str = "") -> ArrowPlacement:
    """Read an arrow's `bend` and `label_at`. An empty text leaves that to the layout."""
    return ArrowPlacement(
        _number_within(bend, -180, 180, "a bend", "give degrees to the left, from -180 to 180, as in `bend: 30`"),
        _number_within(
            label_at, 0, 1, "a place on an arrow", "give 0 for its tail up to 1 for its head, as in `label_at: 0.3`"
        ),
    )


def _number_within(text: str, least: float, most: float, what: str, remedy: str) -> float | None:
    if not text.strip():
        return None
    with suppress(ValueError):
        number = float(normalized(text).replace(",", ".").removesuffix("°"))
        if least <= number <= most:
            return number
    raise RpgtError(f"{quoted(text)} is not {what}", remedy)
