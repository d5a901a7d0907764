from typing import NamedTuple

import pytest

import rpgt


class Read(NamedTuple):
    """A loaded diagram, with its arrows and its warnings in forms that are easy to compare."""

    diagram: rpgt.Diagram
    arrows: list
    warnings: str

    @property
    def initial(self):
        return self.diagram.graph.graph["initial"]

    def marks(self, state):
        return self.diagram.graph.nodes[state]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Saves a file and loads it. The arrows are (from, to, label), sorted."""
    monkeypatch.chdir(tmp_path)

    def run(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        diagram = rpgt.load(name, **options)
        arrows = sorted(diagram.graph.edges(data="rate", default=""))
        return Read(diagram, arrows, "\n".join(diagram.warnings))

    return run


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def run(name, content, **options):
        with pytest.raises(rpgt.RpgtError) as caught:
            read(name, content, **options)
        return str(caught.value)

    return run
