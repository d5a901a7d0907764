"""Whole commands: their time beside that of starting Python with NumPy and SymPy, and their peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import permutations
from pathlib import Path

from benchmarks.timing import show, whole_process


def main() -> None:
    starts = []
    for _ in range(3):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import numpy, sympy"], check=True)
        starts.append(time.perf_counter() - started)
    with tempfile.TemporaryDirectory() as folder:
        pairs = list(permutations(range(30), 2))
        dense = Path(folder, "dense-30.yaml")
        dense.write_text(
            "failed: [29]\ntransitions:\n"
            + "".join(f"- {i} -> {j}: r{n}\n" for n, (i, j) in enumerate(pairs))
            + "parameters:\n"
            + "".join(f"  r{n}: {1 + n % 7}\n" for n in range(len(pairs)))
        )
        papers = ("four-units-degradation", "three-out-of-four")
        commands = [
            ["--help"],
            *(["analyze", paper, *steps] for paper in papers for steps in ([], ["--steps"])),
            *(["report", paper, "-o", f"{folder}/r.html"] for paper in papers),
            ["analyze", str(dense)],
            ["simulate", "cold-standby-general"],
        ]

        def row(command: list[str]) -> list[str]:
            seconds, megabytes = min(whole_process(*command) for _ in range(2))
            shown = " ".join(command).replace(f"{folder}/", "")
            return [f"`rpgt {shown}`", f"{seconds:.2f}", f"{seconds / min(starts):.1f}", f"{megabytes:.0f}"]

        show("Commands", ["Command", "Seconds", "÷ importing NumPy and SymPy", "Peak MB"], map(row, commands))
        root = Path(__file__).parents[1]
        hostile = [sys.executable, root / "tests" / "formats" / "hostile.py"]
        printed = subprocess.check_output(hostile, cwd=folder, env=os.environ | {"PYTHONPATH": str(root)})
    refusals = [json.loads(line)["seconds"] for line in printed.splitlines()]
    print(f"The slowest refusal of {len(refusals)} files past a limit took {max(refusals):.2f} s.")


if __name__ == "__main__":
    main()
