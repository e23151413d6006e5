#!/usr/bin/env python3
"""What the executor adds to an execution: its worker or process group, its claim and its synced journal.

python benchmarks/execution_overhead.py [--executions 300]
"""

import argparse
import pkgutil
import subprocess
import tempfile
import time
from pathlib import Path

from gentv.config import load_system
from gentv.data.adaptive_random import random_tests
from gentv.data.system import System, read_system
from gentv.execution.executor import Executor

ECHO = ["echo", '{"gap": 1}']


def compare(system: System, directly, count: int) -> None:
    columns = random_tests(system.space, count, 0)
    tests = [system.space.as_test(columns, row) for row in range(count)]
    started = time.perf_counter()
    for seed, test in enumerate(tests):
        directly(test, seed)
    marks = [started, time.perf_counter()]
    with tempfile.TemporaryDirectory() as journal:
        for _ in ("executed", "read from the journal"):
            with Executor(system, journal) as executor:
                executor.run([(test, 0) for test in tests])
            marks.append(time.perf_counter())
    direct, executed, read = (1000 * (marks[index + 1] - marks[index]) / count for index in range(3))
    print(
        f"{system.name}: {direct:.2f} ms called directly, {executed:.2f} ms through the executor "
        f"({executed / direct:.2f}×), {read:.3f} ms from the journal"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--executions", type=int, default=300)
    count = parser.parse_args().executions
    road = load_system(Path(__file__).parent.parent / "conf/system/road.yaml")
    settings = dict(road.simulator)
    compare(road, pkgutil.resolve_name(settings.pop("_target_"))(**settings), count)
    echo = {
        "inputs": {"x": {"type": "real", "low": 0, "high": 1}},
        "requirements": {"stops": {"passes_if": "gap > 0"}},
        "simulator": {"_target_": "gentv.simulators.Command", "argv": ECHO},
    }
    compare(read_system("echo", echo), lambda *_: subprocess.run(ECHO, capture_output=True, check=True), count)


if __name__ == "__main__":
    main()
