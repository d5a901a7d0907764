"""`rpgt.Derivation`."""

from __future__ import annotations

from rpgt._api.display import DocumentResult
from rpgt.errors import RpgtError, listed, quoted
from rpgt.notation.document import Document


class Derivation(DocumentResult, Document):
    """The steps of an analysis, from `Analysis.steps`. Print it, or let a notebook typeset it.

    Index it with a section's title, or with words that only its title has, for that section alone:
    ``analysis.steps["sojourn"]``.

    Attributes
    ----------
    title : str
        The title of the diagram, or of the one section.
    source : str
        Where the diagram was published, if its file says.
    sections : tuple
        The sections in order. Each has a ``title``.
    warnings : list of str
        What the notes in the sections say.
    """

    def __init__(self, document: Document) -> None:
        super().__init__(document.title, document.source, document.sections)

    def __repr__(self) -> str:
        return f"<Derivation of {self.title!r}: {len(self.sections)} sections>"

    def __getitem__(self, title: str) -> Derivation:
        words = str(title).casefold()
        found = [section for section in self.sections if words == section.title.casefold()]
        if not found:
            found = [section for section in self.sections if words in section.title.casefold()]
        if len(found) != 1:
            cause = f"{'several sections have' if found else 'no section has'} {quoted(str(title))} in the title"
            raise RpgtError(cause, f"choose from {listed(quoted(section.title) for section in found or self.sections)}")
        return Derivation(Document(found[0].title, "", (found[0],)))

    def _document(self) -> Document:
        return Document(self.title, self.source, self.sections)
