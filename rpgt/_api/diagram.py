"""`rpgt.Diagram`, and the functions that read one."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rpgt._api.display import Immutable
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.formats.loading import bundled, read_file, read_text
from rpgt.model.graphs import as_graph, from_graph
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model

if TYPE_CHECKING:
    from rpgt.render.notebook.picture import Picture

States = Iterable[object] | str | int | None


class Diagram(Immutable):
    """A state-transition diagram, with its clocks, parameters, measures and cases. A notebook draws it.

    Get one from `load`, `loads`, `from_networkx` or `explore`.
    """

    def __init__(self, model: Model) -> None:
        self._model = model

    def __repr__(self) -> str:
        return f"<Diagram {self.title!r}: {len(self.states)} states, {len(self._model.sources)} transitions>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Diagram, (self._model,)

    @property
    def title(self) -> str:
        """The title in the file, or else the file's name."""
        return self._model.heading

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the file's order."""
        return tuple(self._model.names)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was odd in the file, though it could be read."""
        return self._model.warnings

    @cached_property
    def graph(self) -> Any:
        """The diagram as a frozen ``networkx.MultiDiGraph``, which `from_networkx` reads back whole."""
        return as_graph(self._model)

    @explaining_wrong_types
    def marked(
        self,
        *,
        failed: States = None,
        stopped: States = None,
        reduced: States = None,
        busy: States = None,
        up: States = None,
    ) -> Diagram:
        """Add marks to states, as a diagram that came from a bare drawing or matrix needs.

        Each argument is a state or a list of states. A label of a PRISM or Storm model stands for its states.

        Parameters
        ----------
        failed : str or list of str, optional
            States where the system has failed. Reaching one ends the time to system failure.
        stopped : str or list of str, optional
            States where the system is down but has not failed, as in maintenance.
        reduced : str or list of str, optional
            States where the system works at reduced capacity.
        busy : str or list of str, optional
            States where the server is busy.
        up : str or list of str, optional
            States where the system works. Every state that no mark names is then failed.

        Returns
        -------
        Diagram
            A marked copy.

        Raises
        ------
        RpgtError
            If a state is not in the diagram.

        Examples
        --------
        >>> bare = rpgt.loads("transitions: {A -> B: 1, B -> A: 3}")
        >>> rpgt.analyze(bare.marked(failed="B")).availability.value()
        0.75
        """
        given = {"failed": failed, "stopped": stopped, "reduced": reduced, "busy": busy, "up": up}
        marks: dict[str, Iterable[object]] = {}
        for mark, states in given.items():
            if states is not None:
                marks[mark] = [states] if isinstance(states, str | int) else states
        return Diagram(self._model.marked(marks)) if marks else self

    @cached_property
    def _picture(self) -> Picture:
        from rpgt.render.notebook.picture import Picture

        return Picture(Scenario(self._model), None, repr(self))

    def _repr_svg_(self) -> str | None:
        return self._picture._repr_svg_()

    def _repr_png_(self) -> bytes | None:
        return self._picture._repr_png_()

    def _repr_markdown_(self) -> str | None:
        return self._picture._repr_markdown_()


@explaining_wrong_types
def load(source: str | os.PathLike[str], *, page: str | int | None = None, encoding: str | None = None) -> Diagram:
    """Read a diagram from a file of any format that rpgt knows.

    Parameters
    ----------
    source : str or path
        A path, the name of a bundled diagram, or ``"-"`` for standard input.
    page : str or int, optional
        The name or number of a drawing's page, a workbook's sheet or a Markdown file's block.
    encoding : str, optional
        The code page of a file that is not Unicode, such as ``"cp1253"``.

    Returns
    -------
    Diagram
        The diagram. Its ``warnings`` say what was odd in the file.

    Raises
    ------
    RpgtError
        If the file cannot be read. The message lists every problem, with its line.

    Examples
    --------
    >>> rpgt.load("cold-standby").states
    ('S0', 'S1', 'S2')
    """
    return Diagram(read_file(source, page, encoding))


def loads(text: str) -> Diagram:
    """Read a diagram from a string.

    Parameters
    ----------
    text : str
        What a file would hold. Its format is told from the text itself.

    Returns
    -------
    Diagram
        The diagram.

    Raises
    ------
    RpgtError
        If the text cannot be read. The message lists every problem, with its line.

    Examples
    --------
    >>> diagram = rpgt.loads('''
    ... transitions:
    ...   - up -> down: λ
    ...   - down -> up: μ
    ... failed: [down]
    ... ''')
    >>> rpgt.analyze(diagram).availability.text
    'μ/(λ + μ)'
    """
    if not isinstance(text, str):
        raise RpgtError(f"a {type(text).__name__} is not a text", "pass a str, or give rpgt.load a path")
    return Diagram(read_text(text))


def from_networkx(graph: Any) -> Diagram:
    """Make a diagram from a networkx graph.

    Parameters
    ----------
    graph : networkx.DiGraph or networkx.MultiDiGraph
        An edge may have ``rate``, a number or a label's text, ``restart``, ``event``, ``bend`` and ``label_at``.
        A node may have the marks of a diagram file, such as ``status``, ``instant`` and ``paused``.
        ``graph.graph`` may have the file's other keys, such as ``initial``, ``time``, ``restart``,
        ``parameters`` and ``clocks``.

    Returns
    -------
    Diagram
        The diagram, whose states are the nodes as text.

    Raises
    ------
    RpgtError
        If the graph is not directed, or an attribute cannot be read.

    Examples
    --------
    >>> import networkx
    >>> graph = networkx.DiGraph([("up", "down", {"rate": "λ"}), ("down", "up", {"rate": 4})])
    >>> graph.nodes["down"]["status"] = "failed"
    >>> rpgt.analyze(rpgt.from_networkx(graph)).availability.text
    '4/(λ + 4)'
    """
    return Diagram(from_graph(graph))


@explaining_wrong_types
def examples(name: str | None = None) -> tuple[str, ...] | str:
    """List the bundled diagrams, or give the text of one to start from.

    Parameters
    ----------
    name : str, optional
        The name of a bundled diagram.

    Returns
    -------
    tuple of str, or str
        All the names; or, given a name, the text of that diagram's file.

    Raises
    ------
    RpgtError
        If no bundled diagram has the name.

    Examples
    --------
    >>> "cold-standby" in rpgt.examples()
    True
    >>> rpgt.loads(rpgt.examples("one-unit")).states
    ('S0', 'S1')
    """
    if name is None:
        return tuple(bundled())
    if name not in bundled():
        raise RpgtError(f"no bundled diagram {quoted(name)}", suggestion(name, bundled()))
    return bundled()[name].read_text(encoding="utf-8")
