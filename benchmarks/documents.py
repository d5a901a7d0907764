"""How long `rpgt report` takes on the two 14-state papers, as a whole command, in each format."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PAPERS = ("three-out-of-four", "four-units-degradation")
SUFFIXES = (".html", ".docx", ".pdf", ".tex", ".md")
GOAL = 5.0


def seconds(paper: str, output: Path) -> tuple[float, float]:
    """By the clock, and of the processor, with pandoc's. Windows gives 0 for the second."""
    started, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "rpgt", "report", paper, "-o", output], check=True, capture_output=True)
    after = os.times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started, used


def main() -> None:
    print(f"Seconds for a report by the clock (of the processor), best of two. The goal is under {GOAL:g}.")
    print(f"{'':24}" + "".join(f"{suffix:>12}" for suffix in SUFFIXES))
    with tempfile.TemporaryDirectory() as folder:
        for paper in PAPERS:
            best = (min(seconds(paper, Path(folder, "r" + suffix)) for _ in range(2)) for suffix in SUFFIXES)
            print(f"{paper:24}" + "".join(f"{f'{clock:.1f} ({used:.1f})':>12}" for clock, used in best))


if __name__ == "__main__":
    main()
