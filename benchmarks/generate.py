"""The time that `gentv generate` takes for a million tests. The target is seconds.

python benchmarks/generate.py
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

FLOWS = {f"f{index}": {"type": "real", "low": 0, "high": 100} for index in range(8)}
NORMAL = {"distribution": {"type": "normal", "mean": 50, "std": 15}}
SYSTEMS = {
    "8 inputs, spread evenly": {"inputs": FLOWS},
    "8 normal inputs, half the draws dropped": {
        "inputs": {name: each | NORMAL for name, each in FLOWS.items()},
        "constraints": ["f0 < f1"],
    },
    "8 inputs, found by random walks": {"inputs": FLOWS, "constraints": [" + ".join(FLOWS) + " <= 10"]},
}


def cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        system = Path(folder, "system.yaml")
        for title, space in SYSTEMS.items():
            system.write_text(json.dumps({"flows": space | {"requirements": {"r": {"passes_if": "loss < 1"}}}}))
            before = cpu_seconds()
            command = ["generate", "-q", str(system), "-n", "1000000", "-o", str(Path(folder, "tests.csv"))]
            subprocess.run([sys.executable, "-m", "gentv", *command], check=True)
            print(f"{title}: {cpu_seconds() - before:.1f} s of processor time")
