"""A clear error, in place of a traceback, when a public function is given an argument of the wrong type."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from rpgt.errors import RpgtError

P = ParamSpec("P")
T = TypeVar("T")
_WORDS: dict[object, str] = {
    str: "a string",
    int: "a whole number",
    float: "a number",
    os.PathLike: "a path",
    Mapping: "a dict",
    Sequence: "a list",
    Iterable: "a list",
    Callable: "a function",
}


def explaining_wrong_types(function: Callable[P, T]) -> Callable[P, T]:
    """Where the function fails, blame an argument that is not of its annotated type, if there is one.

    Types are looked at only after a failure, so whatever works, such as a NumPy integer for an int, is never refused.
    """

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except (TypeError, AttributeError) as fault:
            hints = get_type_hints(function)
            for name, value in (dict(zip(inspect.signature(function).parameters, args, strict=False)) | kwargs).items():
                if name in hints and not _fits(value, hints[name]):
                    cause = f"{name} cannot be of type {type(value).__name__}"
                    raise RpgtError(cause, f"give {_in_words(hints[name])}", f"{function.__name__}()") from fault
            raise

    return wrapper


def _choices(hint: Any) -> list[Any]:
    """The classes that an annotation allows, without the types of their items."""
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]
    return [get_origin(choice) or choice for choice in choices]


def _fits(value: object, hint: Any) -> bool:
    kinds = _choices(hint)
    return Any in kinds or isinstance(value, tuple(kinds)) or (float in kinds and isinstance(value, int))


def _in_words(hint: Any) -> str:
    kinds = (kind for kind in _choices(hint) if kind is not NoneType)
    return " or ".join(_WORDS.get(kind, f"an object of type {kind.__name__}") for kind in kinds)
