"""Reading millions of arrows with no Python object for each: texts are interned as numbers, and parsed once."""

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


def as_ints(numbers: array[int]) -> Ints:
    """A NumPy view of an array of C ints, with no copy."""
    return np.frombuffer(numbers, dtype=np.intc)


def blocks(items: Iterable[T]) -> Iterator[list[T]]:
    """The items in lists of a few hundred, so that a loop over each list can run in C."""
    rest = iter(items)
    while block := list(islice(rest, _BLOCK)):
        yield block


class InternedColumn(Generic[Key]):
    """A column of texts, held as one number for each row. Distinct texts are numbered in order of first use."""

    def __init__(self) -> None:
        self.texts: dict[Key, int] = defaultdict(count().__next__)
        self._numbers = array("i")

    def __len__(self) -> int:
        return len(self._numbers)

    def extend(self, texts: Iterable[Key]) -> None:
        """Add rows."""
        self._numbers.extend(map(self.texts.__getitem__, texts))

    @property
    def numbers(self) -> Ints:
        """The number of each row's text."""
        return as_ints(self._numbers)

    def read(self, reader: Callable[[Key, int], int]) -> Ints:
        """For each row, what `reader(text, first_row)` gives for its text. It is called once for each distinct text."""
        # A text is first used where the running maximum of the numbers rises.
        first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(self.numbers), prepend=-1)).tolist()
        results = np.fromiter(map(reader, self.texts, first_rows), dtype=np.intc, count=len(self.texts))
        return results[self.numbers]


def add_arrows(draft: Draft, sources: Ints, targets: Ints, labels: Ints) -> None:
    """Add many arrows to a draft, from the numbers that it gave their states and labels."""
    draft.arrows(*(column.astype(np.intc, copy=False).tobytes() for column in (sources, targets, labels)))
