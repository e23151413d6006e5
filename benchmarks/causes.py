"""Do `gentv compare` and `gentv shrink` find a planted bug and its cause, on the real ngspice, SUMO and highway-env?

python benchmarks/causes.py [ngspice] [sumo] [highway] [--workers 2]

Each example is compared with a copy that has the bug. The test that broke most clearly is then shrunk.
"""

import argparse
import logging
import tempfile
from pathlib import Path
from typing import NamedTuple

from gate_months import EXAMPLES, Edit, command, use_sumo_directly

import gentv


class Bug(NamedTuple):
    cause: str
    edit: Edit
    budget: int
    """For the comparison: about a third of what both versions of the suite would take."""


BUGS = {
    "ngspice": Bug("supply > 15.5 and load_step < 1", EXAMPLES["ngspice"].regressions["a narrow corner"], 400),
    "sumo": Bug("truck_flow > 58", EXAMPLES["sumo"].regressions["a narrow corner"], 140),
    "highway": Bug(
        "speed > 28, and a car in the next lane less than 40 m ahead",
        # The assistant speeds up to overtake it.
        Edit(
            "assistant.py",
            "    others = [\n",
            '    near = any(each["lane"] == "next" and each["ahead"] < 40 for each in inputs.get("cars", []))\n'
            "    car.target_speed += 3 * (near and speed > 28)\n    others = [\n",
        ),
        400,
    ),
}


def measure(name: str, folder: Path, workers: int) -> None:
    bug, old, new = BUGS[name], folder / "old", folder / "new"
    for version in (old, new):
        command("example", name, version)
    for file, text in bug.edit.of({each.name: each.read_text() for each in new.glob("*.*")}).items():
        (new / file).write_text(text)
    system, tests = new / "system.yaml", new / "tests.csv"
    compared = gentv.compare(old / "system.yaml", system, tests, folder / "compare", budget=bug.budget, workers=workers)
    print(f"{name}, with a bug where {bug.cause}:\n  compare: {compared['answer']}", flush=True)
    for requirement, found in compared["requirements"].items():
        where = " or ".join(each["condition"] for each in found["broken_where"])
        low, high = found["difference"]
        print(f"    {requirement}: {found['answer']}, {low:+.1%} to {high:+.1%}; {len(found['broken'])} broken {where}")
        if found["answer"] == "worse":
            worst = max(found["broken"], key=lambda each: each["new_failures"] - each["old_failures"])["test"]
            shrunk = gentv.shrink(system, tests, worst, folder / "shrunk.csv", requirement=requirement, workers=workers)
            print("  shrink:", {key: shrunk[key] for key in ("inputs", "needed", "lengths", "measured", "executions")})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(BUGS))
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    logging.getLogger("gentv").setLevel(logging.ERROR)
    use_sumo_directly()
    for name in args.names:
        with tempfile.TemporaryDirectory() as folder:
            measure(name, Path(folder), args.workers)


if __name__ == "__main__":
    main()
