"""Show a validator in words, or as a page with plots"""

import argparse
import logging
from pathlib import Path

from gentv.campaigns.folder import Folder
from gentv.cli.options import add_format_options, add_verdict_options, file_format, row_rule
from gentv.cli.outputs import PAGE, protect
from gentv.cli.terminal import say
from gentv.errors import GenTVError
from gentv.files import write_text

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("validator", metavar="VALIDATOR", help="a file from `gentv learn`, or a campaign's folder")
    parser.add_argument("--html", metavar="FILE", help="also write one self-contained page")
    parser.add_argument(
        "--runs", metavar="RUNS", nargs="+", help="plot these instead of the training tests in the file"
    )
    add_verdict_options(parser, "which of --runs passed (default: as when the validator was learned)")
    add_format_options(parser)


def run(args: argparse.Namespace) -> None:
    from gentv.report.explain.text import as_text
    from gentv.validator.validator import load

    if args.runs and not args.html:
        raise GenTVError("--runs are for the plots. Add --html FILE, or measure them with `gentv evaluate`.")
    path = _validator_file(args.validator)
    protected = protect(args.html, PAGE, path, *(args.runs or ()))
    validator = load(path)
    summary = as_text(validator, in_full=True)
    if args.html:
        from gentv.given_runs import read_runs, verdict_rule
        from gentv.report.explain.page import render_page

        rule = verdict_rule(args.verdict, args.pass_value, args.passes_if, args.fail_value)
        with protected:
            runs = read_runs(validator, args.runs, file_format(args), rule, row_rule(args)) if args.runs else None
        write_text(args.html, render_page(validator, runs))
        log.info(f"Saved {args.html}.\n")
    say(summary)


def _validator_file(given: str) -> str:
    """A campaign's folder stands for the one validator in it."""
    if not (folder := Path(given)).is_dir():
        return given
    found = [str(each) for each in Folder(folder).saved_validators()]
    if not found:
        raise GenTVError(f"{given} is a folder with no validator.json. Give a validator file, or a campaign's folder.")
    if len(found) > 1:
        raise GenTVError(f"{given} has a validator for each requirement. Give one of these: {', '.join(found)}.")
    return found[0]
