"""Flags that several subcommands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gentv.formats.runs.row_rule import RowRule
    from gentv.formats.tables import Format


def add_format_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file is ambiguous")
    group.add_argument(
        "--sheet", metavar="NAME", help="the sheet of a workbook, the table of a database, or the key with the runs"
    )
    group.add_argument("--header", metavar="N", help="the row of the header, its rows, as in 3-4, or `column`")
    group.add_argument("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    group.add_argument("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark: . or ,")
    group.add_argument(
        "--summary-rows", choices=("drop", "keep"), help="keep rows that look like a Mean or a Total of the others"
    )
    group.add_argument("--suffix", choices=("prefix", "unit"), help="whether 250m is 0.25, or 250 of the unit m")
    group.add_argument("--delimiter", metavar="CHAR", help="what parts the cells: one character, tab or space")


def file_format(args: argparse.Namespace) -> Format:
    from gentv.formats.tables import Format

    return Format(args.encoding, args.decimal, args.sheet, args.header, args.summary_rows, args.suffix, args.delimiter)


class _Once(argparse.Action):
    """The last one wins, as a script that overrides a default expects. But the user may have meant both."""

    def __call__(self, parser: argparse.ArgumentParser, args: Any, value: Any, flag: str | None = None) -> None:
        if getattr(args, self.dest) not in (None, value):
            joint = {"--passes-if": "`and`", "--where": "a comma"}.get(flag or "")
            remedy = f" To require both, join them with {joint}." if joint else ""
            print(f"WARNING: {flag} is given twice, and only the last counts: {value!r}.{remedy}", file=sys.stderr)
        setattr(args, self.dest, value)


def add_verdict_options(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add("--verdict", metavar="COL", action=_Once, help="a column of pass/fail, safe/unsafe, true/false or 1/0")
    add("--pass-value", metavar="V,W", action="append", help="the values in that column that mean pass")
    add("--fail-value", metavar="V,W", action="append", help="the values that mean fail; any others are set aside")
    add(
        "--passes-if",
        metavar="COND",
        action=_Once,
        help='a condition over outputs, such as "gap > 2" or "always(gap > 2)"',
    )
    add("--run-id", metavar="COL", action=_Once, help="rows that share COL are one run; or `file`, or `row`")
    add("--clock", metavar="COL", help="the column with the time, in the table or in its trace files")
    add("--clock-unit", metavar="UNIT", help="its unit, where the file states none: s, ms, us, ns, min, h, or '20 ms'")
    add("--where", metavar="COL=V", action=_Once, help="keep only these rows, such as one vehicle's: id=ego")
    add("--element", metavar="NAME", help="in XML trace files, the element that is a row")
    add("--traces", metavar="COL", help="the column that names the trace files, if several do")
    add("--blanks", choices=("gap", "hold"), help="a blank in a trace is an unknown value, or repeats the last one")
    add("--requirement", metavar="NAME", action=_Once, help="the one to judge, of a system's or of a table's rows")


def row_rule(args: argparse.Namespace) -> RowRule:
    from gentv.formats.runs.row_rule import RowRule

    return RowRule(
        args.run_id, args.requirement, args.clock, args.clock_unit, args.where, args.element, args.traces, args.blanks
    )


def add_input_options(parser: argparse.ArgumentParser, from_system: str) -> None:
    add = parser.add_argument_group("inputs (worked out from the table by default; * matches anything)").add_argument
    add("--inputs", metavar="A,B", action="append", help="use just these columns")
    add("--ignore", metavar="A,B", action="append", help="leave these out, such as outputs")
    add("--categorical", metavar="A,B", action="append", help="read these as categories, though they hold numbers")
    add("--system", metavar="FILE", help=f"take the inputs, {from_system} from a system's YAML file")


def passed_on(args: argparse.Namespace, but: Collection[str] = ()) -> dict[str, Any]:
    """The flags as the arguments of the library's function, which have the same names."""
    return {name: value for name, value in vars(args).items() if name not in ("run", "quiet", *but)}
