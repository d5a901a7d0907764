"""Millions of arrows into a draft, with no Python object for each: texts are numbered, and read once."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import count, islice
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from rpgt.model.draft import Draft

Ints = NDArray[np.intc]
Key = TypeVar("Key", bound=Hashable)
T = TypeVar("T")
_BLOCK = 256


def blocks(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while block := list(islice(rest, _BLOCK)):
        yield block


class Column(Generic[Key]):
    """Texts as numbers, which are given out in order of first use."""

    def __init__(self) -> None:
        self.texts: dict[Key, int] = defaultdict(count().__next__)
        self._numbers = array("i")

    def __len__(self) -> int:
        return len(self._numbers)

    def extend(self, texts: Iterable[Key]) -> None:
        self._numbers.extend(map(self.texts.__getitem__, texts))

    @property
    def numbers(self) -> Ints:
        return np.frombuffer(self._numbers, dtype=np.intc)

    def firsts(self) -> list[int]:
        """Where each text is first used, which is where the numbers reach a new height."""
        firsts: list[int] = np.flatnonzero(np.diff(np.maximum.accumulate(self.numbers), prepend=-1)).tolist()
        return firsts

    def read(self, reader: Callable[[Key, int], int]) -> Ints:
        """The column with each text as the number that the reader gives, from the text and its first use."""
        read = np.fromiter(map(reader, self.texts, self.firsts()), dtype=np.intc, count=len(self.texts))
        return read[self.numbers]


def add_arrows(draft: Draft, sources: Ints, targets: Ints, labels: Ints) -> None:
    draft.arrows(*(column.astype(np.intc, copy=False).tobytes() for column in (sources, targets, labels)))
