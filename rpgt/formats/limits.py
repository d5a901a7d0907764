"""How much a file may hold. The model and the expression grammar have limits of their own."""

from __future__ import annotations

from collections.abc import Iterable

from rpgt.errors import RpgtError

LARGEST_BULK_FILE = 200_000_000  # bytes of a format that has a line for each arrow, and is read in bulk
LARGEST_FILE = 20_000_000  # bytes of any other
LARGEST_UNPACKED = 50_000_000  # bytes of a compressed file's contents
LONGEST_LINE = 1_000_000
MOST_XML_ELEMENTS = 500_000
MOST_CELLS = 2_000_000  # of a workbook or a matrix
MOST_EXPANDED_ARROWS = 100_000  # arrows that lists of states on both ends stand for
LONGEST_SHARED = 1_000  # characters of a default, or of a label on such arrows
MOST_SHAPE_SEARCHES = (
    2_000  # loose ends of arrows and blank shapes in a drawing, each of which is sought among all shapes
)
DEEPEST = 100  # XML elements, groups and subgraphs
MOST_INCLUDED = 20  # files that `from:` leads through


def too_large(most: int, place: str, what: str = "the file is") -> RpgtError:
    """The error for more than `most` bytes."""
    remedy = f"a large diagram goes in a .csv or .tra file of up to {LARGEST_BULK_FILE // 10**6} MB"
    return RpgtError(f"{what} larger than {most // 10**6} MB", remedy, place)


def too_deep(place: str, most: int = DEEPEST) -> RpgtError:
    """The error for nesting more than `most` deep."""
    return RpgtError(f"the file is nested more than {most} deep", "flatten it", place)


def check_shared(texts: Iterable[str], place: str) -> None:
    """Refuse a long text that would be copied to many states or arrows."""
    if any(len(text) > LONGEST_SHARED for text in texts):
        cause = f"a text that many states or arrows share is longer than {LONGEST_SHARED:,} characters"
        raise RpgtError(cause, "name a long formula under parameters", place)


def too_many(most: int, what: str, place: str) -> RpgtError:
    """The error for more than `most` of something in a file."""
    return RpgtError(f"there are more than {most:,} {what}", "list the arrows in a .csv or .tra file instead", place)
