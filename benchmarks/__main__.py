"""Run every benchmark, or those named, each in a process of its own with one thread."""

import os
import subprocess
import sys

NAMES = ["commands", "models", "studies", "large", "readers", "documents", "figures", "explorer", "slips", "formulas"]

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"no benchmark {name}; the choices are {', '.join(NAMES)}")
    subprocess.run(
        [sys.executable, "-m", f"benchmarks.{name}"], env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, check=True
    )
