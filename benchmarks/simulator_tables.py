"""Record a table of runs from each shipped example of a real simulator, for validators.py and auto_parts.py.

    python benchmarks/simulator_tables.py FOLDER [--rows 500]

It needs the programs ngspice, sumo and jsbsim. Tests are drawn evenly from each example's input space.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import gentv
from gentv.config import load_system
from gentv.execution.executor import Executor


def table_of(system_file: Path, rows: int) -> pd.DataFrame:
    system = load_system(system_file)
    columns = system.space.draw(rows, np.random.default_rng(0))
    with TemporaryDirectory() as journal, Executor(system, journal) as executor:
        records = executor.run((system.space.as_test(columns, row), 0) for row in range(rows))
        judged = [system.requirements[0].judge(each.outputs) if each.outputs else None for each in records]
    table = pd.DataFrame(columns).assign(
        verdict=[each and each.verdict for each in judged], margin=[each and each.margin for each in judged]
    )
    return table[table.verdict.isin(["pass", "fail"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=500)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for system_file in sorted(Path(gentv.__file__).parent.glob("examples/*/system.yaml")):
        table_of(system_file, args.rows).to_csv(args.folder / f"{system_file.parent.name}.csv", index=False)


if __name__ == "__main__":
    main()
