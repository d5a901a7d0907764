"""Drawings of 40 seeded diagrams, beside Graphviz's dot and neato. All three are measured from their SVG.

`python -m benchmarks.figures FOLDER` also saves the pictures there, with a contact sheet of rpgt's.
"""

from __future__ import annotations

import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pygraphviz
from PIL import Image, ImageDraw

import rpgt
from benchmarks.literature import seeded_diagram
from benchmarks.svg_geometry import Faults, Measured
from benchmarks.timing import show

COUNT = 40
_SHAPES = {"up": "ellipse", "reduced": "hexagon", "stopped": "trapezium", "failed": "box"}


def by_graphviz(diagram: rpgt.Diagram, program: str) -> bytes:
    """The same shapes and texts in the same font, with no key and no initial arrow to find room for.

    neato gets long edges and no splines, with which it has the fewest faults in all.
    """
    graph = pygraphviz.AGraph(directed=True, strict=False)
    font = {"fontname": "Times New Roman,Liberation Serif,serif", "fontsize": "14"}
    for number, (name, marks) in enumerate(diagram.graph.nodes(data=True)):
        label = re.sub(r"_\{(\w+)\}", r"<sub>\1</sub>", marks.get("label", ""))
        text = f"<S<sub>{name[1:]}</sub>{label and '<br/>'}{label}>"
        graph.add_node(name, id=f"state{number}", label=text, shape=_SHAPES[marks["status"]], margin="0.03", **font)
    for number, (source, target, rate) in enumerate(diagram.graph.edges(data="rate")):
        text = re.sub(r"(?<=[^\W\d])(\d+)|_(\w+)", r"<sub>\1\2</sub>", rate).replace("*", "")
        graph.add_edge(source, target, id=f"arrow{number}", label=f"<{text}>", len="2", **font)
    return graph.draw(format="svg", prog=program)


def contact_sheet(paths: list[Path], columns: int = 8, side: int = 600) -> Image.Image:
    sheet = Image.new("RGB", (columns * side, -(-len(paths) // columns) * side), "white")
    for number, path in enumerate(paths):
        picture = Image.open(path)
        picture.thumbnail((side - 24, side - 24), Image.Resampling.LANCZOS)
        x, y = number % columns * side, number // columns * side
        sheet.paste(picture, (x + 12, y + 20))
        ImageDraw.Draw(sheet).text((x + 4, y + 2), path.stem, fill="red")
    return sheet


def main(folder: Path, *, keep: bool) -> None:
    rpgt.draw("inspection", folder / "warm-up.svg").unlink()  # so that no import is timed
    results: dict[str, list[tuple[Faults, float, float, float]]] = {"rpgt": [], "dot": [], "neato": []}
    planar, small = [], []
    for seed in range(COUNT):
        text, is_planar = seeded_diagram(seed)
        diagram = rpgt.loads(text)
        planar.append(is_planar)
        small.append(len(diagram.states) <= 16)
        for program, found in results.items():
            path = folder / f"{seed:02}-{program}.svg"
            started = time.process_time()
            if program == "rpgt":
                rpgt.draw(diagram, path)
            else:
                path.write_bytes(by_graphviz(diagram, program))
            seconds = time.process_time() - started
            measured = Measured(path.read_bytes())
            found.append((measured.faults(), measured.smallest_text(), 14 * measured.shrinking(), seconds))
        if keep:
            rpgt.draw(diagram, folder / f"{seed:02}.png")
    columns = [_summary(found, planar, small) for found in results.values()]
    show("Figures", ["", *results], ([row, *(column[row] for column in columns)] for row in columns[0]))
    ours = results["rpgt"]
    worst = sorted(range(COUNT), key=lambda n: (sum(ours[n][0][1:]), ours[n][0].crossings), reverse=True)[:5]
    print("\nrpgt's worst:", *(f"seed {n}, {ours[n][0]}" for n in worst), sep="\n  ")
    if keep:
        contact_sheet(sorted(folder.glob("[0-9][0-9].png"))).save(folder / "contact-sheet.png")


def _summary(found: list[tuple[Faults, float, float, float]], planar: list[bool], small: list[bool]) -> dict[str, str]:
    faults, sizes, rate_sizes, seconds = zip(*found, strict=True)
    in_planar = sum(fault.crossings for fault, wanted in zip(faults, planar, strict=True) if wanted)
    crossings, through, overlaps, misplaced = map(sum, zip(*faults, strict=True))
    sizes_of_small = [size for size, wanted in zip(sizes, small, strict=True) if wanted]
    return {
        f"Crossings in the {sum(planar)} planar diagrams": str(in_planar),
        f"Crossings in the {COUNT - sum(planar)} others": str(crossings - in_planar),
        "Arrows through a state": str(through),
        "Overlaps": str(overlaps),
        "Labels not plainly nearest their own arrow": str(misplaced),
        f"Smallest text at 17 cm in the {sum(small)} of up to 16 states, pt": f"{min(sizes_of_small):.1f}",
        "Smallest text at 17 cm in all, pt": f"{min(sizes):.1f}",
        "Smallest letters of a rate at 17 cm, subscripts apart, pt": f"{min(rate_sizes):.1f}",
        "Diagrams with text under 7 pt": str(sum(size < 7 for size in sizes)),
        "Seconds, median and longest": f"{median(seconds):.2f}, {max(seconds):.2f}",
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        destination = Path(sys.argv[1] if sys.argv[1:] else scratch)
        destination.mkdir(parents=True, exist_ok=True)
        main(destination, keep=bool(sys.argv[1:]))
