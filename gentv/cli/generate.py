"""Write a suite of named tests for a system

The tests keep to the system's ranges, constraints and step limits, and are spread evenly. An input that declares a
`distribution` or `weights` is drawn from them.
"""

import argparse
import logging
from typing import Any

from gentv.cli.outputs import TABLE, protect
from gentv.errors import GenTVError

log = logging.getLogger(__name__)

# A campaign takes any of these for the tests' names.
_NAME_COLUMNS = ("name", "test", "test_name", "test_id", "id")
# All tests are held in memory, at 8 bytes a value and a few copies.
_MOST_VALUES = 200_000_000
_PER_ELEMENT = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a system's YAML file")
    add("-n", dest="count", metavar="N", type=int, required=True, help="how many tests")
    add("--seed", type=int, default=0, help="the same seed and system give the same tests (default: 0)")
    add("-o", "--output", metavar="TESTS", required=True, help="the .csv, .tsv or .xlsx file to write")


def run(args: argparse.Namespace) -> None:
    import numpy as np
    import pyarrow as pa

    from gentv.config import load_system
    from gentv.data.names import folded
    from gentv.data.sampling import suite_tests
    from gentv.formats.tables import Table
    from gentv.formats.tables.writing import check_suffix, write_table

    protect(args.output, TABLE, system=args.system)
    check_suffix(args.output)
    space = load_system(args.system).space
    most = _MOST_VALUES // sum(
        1 + _PER_ELEMENT * int(each.high) if each.is_list else 1 for each in space.inputs.values()
    )
    if not 1 <= args.count <= most:
        raise GenTVError(f"-n is {args.count:,}, but it is a number of tests. Give 1 to {most:,}.")
    rows = np.arange(1, args.count + 1)
    label = next((each for each in _NAME_COLUMNS if folded(each) not in map(folded, space.names)), "#")
    columns: dict[str, Any] = {label: [f"test_{row}" for row in rows.tolist()]}
    for name, values in space.as_cells(suite_tests(space, args.count, args.seed)).items():
        # As floats, large whole numbers would be written with an exponent.
        whole = space.inputs[name].kind == "integer" and not (np.abs(values) >= 2**63).any()
        columns[name] = pa.array(values, from_pandas=True).cast(pa.int64(), safe=False) if whole else values
    cells = tuple(pa.chunked_array([pa.array(values, from_pandas=True)]) for values in columns.values())
    write_table(Table(args.system, tuple(columns), cells, rows), args.output)
    log.info(f"Wrote {args.count:,} test{'s' * (args.count > 1)} to {args.output}.")
