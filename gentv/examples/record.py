"""Record the shipped example from the `road` simulator.

python gentv/examples/record.py conf/system/road.yaml gentv/examples
"""

import csv
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gentv.config import load_system
from gentv.execution.executor import Executor
from gentv.files import replacing

PAST_TESTS, RERUNS, NEW_TESTS = 300, 3, 100


def record(system_file: str, folder: Path) -> None:
    system, count = load_system(system_file), PAST_TESTS + NEW_TESTS
    drawn = system.space.draw(count, np.random.default_rng(0))
    columns = {name: values if values.dtype == object else values.round(2) for name, values in drawn.items()}
    tests = [system.space.as_test(columns, row) for row in range(count)]
    past = [(row, rerun) for row in range(PAST_TESTS) for rerun in range(RERUNS)]
    new = [(row, 0) for row in range(PAST_TESTS, count)]
    with TemporaryDirectory() as journal, Executor(system, journal) as executor:
        for name, jobs in (("road_runs.csv", past), ("road_newer_runs.csv", new)):
            records = executor.run((tests[row], rerun) for row, rerun in jobs)
            verdicts = [
                system.requirements[0].judge(each.outputs).verdict if each.outputs else "error" for each in records
            ]
            rows = zip(jobs, verdicts, strict=True)
            _write(folder / name, [{"test_id": row + 1, **tests[row], "verdict": said} for (row, _), said in rows])
    _write(folder / "road_tests.csv", [{"test_id": row + 1, **tests[row]} for row, _ in new])


def _write(path: Path, rows: list[dict[str, Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    record(sys.argv[1], Path(sys.argv[2]))
