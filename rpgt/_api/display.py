"""The base classes through which results print, and show themselves in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod

from rpgt.errors import RpgtError
from rpgt.notation.document import Document
from rpgt.render.documents.terminal import as_text, ascii_spelling, can_print, has_greek
from rpgt.render.notebook.displays import as_display, error_display


def printable(text: str) -> str:
    """The text with the letters that standard output cannot show spelled out."""
    if can_print(text):
        return text
    return "".join(letter if can_print(letter) else ascii_spelling(letter) for letter in text)


class Immutable:
    """An object that rpgt hands to its user. It is immutable, and prints on any console."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"{type(self).__name__} objects are immutable")
        super().__setattr__(name, value)

    def __str__(self) -> str:
        return printable(repr(self))


class DocumentResult(Immutable, ABC):
    """A result that prints as a document, which a notebook typesets."""

    @abstractmethod
    def _document(self) -> Document:
        """All that is printed."""

    def _notebook_document(self) -> Document:
        return self._document()

    def __str__(self) -> str:
        return printable(as_text(self._document(), greek=has_greek()))

    def _repr_markdown_(self) -> str:
        try:
            return as_display(self._notebook_document())
        except RpgtError as error:
            return error_display(error)
