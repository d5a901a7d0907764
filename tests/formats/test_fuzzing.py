import random
import runpy
from pathlib import Path

import pytest

FUZZING = runpy.run_path(str(Path(__file__).with_name("fuzzing.py")))
SEEDS, damaged, survives = (FUZZING[name] for name in ("SEEDS", "damaged", "survives"))


@pytest.mark.parametrize("suffix", SEEDS)
def test_a_damaged_file_gives_a_diagram_or_a_refusal(suffix):
    pick = random.Random(suffix)
    assert survives(suffix, SEEDS[suffix][0].encode())
    graphs = [survives(suffix, damaged(pick.choice(SEEDS[suffix]), pick).encode()) for _ in range(150)]
    assert None in graphs
    assert all(graph.number_of_edges() for graph in graphs if graph is not None)


def test_a_workbook_of_damaged_cells_gives_a_diagram_or_a_refusal():
    pick = random.Random(0)
    graphs = [survives(".xlsx", FUZZING["workbook"](pick)) for _ in range(40)]
    assert {graph is None for graph in graphs} == {True, False}
