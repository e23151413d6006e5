"""Write a validator as a Python function, a C function or SMT-LIB"""

import argparse
import sys
from pathlib import Path

from gentv.cli.outputs import EXPORT, protect
from gentv.errors import GenTVError
from gentv.files import write_text

_BY_SUFFIX = {".py": "python", ".c": "c", ".h": "c", ".smt2": "smtlib", ".smt": "smtlib"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("validator", metavar="VALIDATOR", help="a file from `gentv learn`")
    parser.add_argument("--to", choices=("python", "c", "smtlib"), help="the language (default: by the file's suffix)")
    parser.add_argument("-o", "--output", metavar="FILE", help="a .py, .c or .smt2 file (default: standard output)")
    parser.add_argument("--name", default="predict", help="the function's name (default: predict)")


def run(args: argparse.Namespace) -> None:
    from gentv.validator.validator import load

    language = args.to or _BY_SUFFIX.get(Path(args.output or "").suffix.lower())
    if language is None:
        raise GenTVError("no language was given. Add --to python, c or smtlib, or -o with a .py, .c or .smt2 file.")
    protect(args.output, EXPORT, args.validator)
    source = load(args.validator).export(language, args.name)
    if args.output:
        write_text(args.output, source)
    else:
        sys.stdout.write(source)
