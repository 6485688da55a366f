"""Run every benchmark, one after the other. It takes about an hour and needs a quiet machine."""

import subprocess
import sys

NAMES = (
    "quality islands speed convergence time_to_gap resources scale campaigns small_runs racing "
    "scheduler hosts loading reports bounds soak"
)

for name in NAMES.split():
    print(f"## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
