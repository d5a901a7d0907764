"""Errors that speak the diagram's language: a place, a cause and a remedy."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import NamedTuple

_MOST_PROBLEMS = 50


class Problem(NamedTuple):
    """One thing that is wrong, what to do about it, and where it is."""

    cause: str
    remedy: str = ""
    place: str = ""

    def __str__(self) -> str:
        text = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        return f"{self.place}: {text}" if self.place else text


class RpgtError(Exception):
    """Anything that rpgt refuses. Every other error of rpgt's is a kind of this one.

    Its text has one line, ``place: cause; remedy``, for each problem that was found.

    Attributes
    ----------
    cause : str
        What is wrong, for the first problem.
    remedy : str
        What to do about it. It may be empty.
    place : str
        Where it is, such as ``standby.yaml:9``. It may be empty.
    """

    def __init__(self, cause: str, remedy: str = "", place: str = "", *others: Problem) -> None:
        super().__init__(cause, remedy, place, *others)
        self.cause, self.remedy, self.place = cause, remedy, place
        self._problems = (Problem(cause, remedy, place), *others)

    def _without_place(self) -> str:
        """The first problem's cause and remedy, to quote in another message."""
        return str(Problem(self.cause, self.remedy))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self._problems[:_MOST_PROBLEMS]]
        if len(self._problems) > _MOST_PROBLEMS:
            lines.append(f"and {len(self._problems) - _MOST_PROBLEMS} more problems")
        return "\n".join(lines)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return str(self).splitlines()


class UnavailableError(RpgtError):
    """The input is sound, but this result cannot be given for it."""


class MissingValueError(UnavailableError):
    """A number was asked for, but a parameter has no value or a clock no distribution.

    Attributes
    ----------
    names : tuple of str
        The parameters, or the clock, that lack one.
    """

    names: tuple[str, ...] = ()


class TooLargeError(UnavailableError):
    """A formula, a list of paths or circuits, or a drawing would be too large, or take too long."""


class OverlapError(UnavailableError):
    """General clocks overlap in a way that only simulation can follow."""


class UnknownNameError(RpgtError):
    """A formula that is to be judged uses a name that the diagram does not have."""


class InternalError(UnavailableError):
    """A fault of rpgt's own spoiled one result. The exception behind it is its ``__cause__``."""


class UnmarkedError(RpgtError):
    """A measure needs labels or marks that the diagram does not have."""


class RpgtWarning(UserWarning):
    """Something to know about a file that rpgt has written, or a number that it has given.

    A command prints the same text after ``warning:``.
    """


_in_a_command = ContextVar("in_a_command", default=False)


@contextmanager
def in_a_command() -> Iterator[None]:
    """Word the remedies within the block for someone who typed a command, and not for Python."""
    token = _in_a_command.set(True)
    try:
        yield
    finally:
        _in_a_command.reset(token)


def for_caller(*, command: str, python: str) -> str:
    """The way to do a thing where the user is, such as `--page` or `page=`."""
    return command if _in_a_command.get() else python


def option(name: str) -> str:
    """An option that a command has as `--name`, and its function as `name=`."""
    return for_caller(command=f"--{name}", python=f"{name}=")


def command_name(name: str) -> str:
    """A command, such as `rpgt simulate`, or the function of the same name."""
    return for_caller(command=f"`rpgt {name}`", python=f"rpgt.{name}()")


_faults: ContextVar[list[Exception] | None] = ContextVar("faults", default=None)


@contextmanager
def contained() -> Iterator[None]:
    """Turn an unforeseen exception into an `InternalError`, so that it costs one formula and not every result."""
    try:
        yield
    except RpgtError:
        raise
    except Exception as fault:
        if (faults := _faults.get()) is not None:
            faults.append(fault)
        raise InternalError(f"rpgt itself failed on the formula ({described(fault)})", "ask for its value") from fault


@contextmanager
def recording(faults: list[Exception]) -> Iterator[None]:
    """Add to the list each exception that is `contained` within the block."""
    token = _faults.set(faults)
    try:
        yield
    finally:
        _faults.reset(token)


def described(fault: Exception) -> str:
    """An exception's kind and the start of its text, on one line."""
    text = " ".join(str(fault).split())[:120]
    return f"{type(fault).__name__}: {text}" if text else type(fault).__name__


class Problems:
    """Collects problems, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, cause: str, remedy: str, place: str) -> None:
        """Note one problem."""
        self._found[Problem(cause, remedy, place)] = None

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Note an error raised in the block, at this place unless it has its own, and go on."""
        try:
            yield
        except RpgtError as error:
            for problem in error._problems:
                self.add(problem.cause, problem.remedy, problem.place or place)

    def raise_any(self) -> None:
        """Raise one error that lists the problems in the order of their lines, if there are any."""
        if self._found:
            first, *others = sorted(self._found, key=_line)
            raise RpgtError(first.cause, first.remedy, first.place, *others)


def _line(problem: Problem) -> tuple[str, int]:
    file, _, line = problem.place.rpartition(":")
    return (file, int(line)) if line.isdecimal() else (problem.place, 0)


def quoted(text: str) -> str:
    """The user's text for a message: in quotes, on one line, and cut if long."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:80])
    return f'"{shown}…"' if len(text) > 80 else f'"{shown}"'


def listed(names: Iterable[str], most: int = 20) -> str:
    """`a, b and c`, cut after `most` names."""
    items = list(names)
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that is spelled most like this one, if any is close."""
    folded = {candidate.casefold(): candidate for candidate in islice(known, 2000)}
    close = difflib.get_close_matches(name.casefold()[:80], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    if close := nearest(name, choices):
        return f"did you mean {quoted(close)}?"
    return f"the choices are {listed(choices)}" if choices else "the diagram has none"
