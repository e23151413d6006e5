"""Flags that several subcommands share."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gentv.formats.tables import Format


def add_format_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file is ambiguous")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first with a table)")
    group.add_argument("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    group.add_argument("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark: . or ,")


def file_format(args: argparse.Namespace) -> Format:
    from gentv.formats.tables import Format

    return Format(args.encoding, args.decimal, args.sheet)


def add_verdict_options(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title)
    group.add_argument("--verdict", metavar="COL", help="a column of pass/fail, safe/unsafe, true/false or 1/0")
    group.add_argument("--pass-value", metavar="V", help="the value in that column that means pass")
    group.add_argument("--passes-if", metavar="COND", help='a condition over outputs, such as "Robustness >= 0.8"')


def passed_on(args: argparse.Namespace, but: Collection[str]) -> dict[str, Any]:
    """The flags as the arguments of the library's function, which have the same names."""
    return {name: value for name, value in vars(args).items() if name not in ("run", "quiet", *but)}
