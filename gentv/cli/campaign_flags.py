"""The flags of `gentv campaign`, and the settings that they come to."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from gentv.cli.options import add_format_options
from gentv.errors import GenTVError

if TYPE_CHECKING:
    from gentv.campaigns.settings import Settings

_FAIL_ON = ("fail", "new", "error")
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_PART = rf"([0-9]+(?:\.[0-9]+)?)\s*({'|'.join(_SECONDS)})\s*"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a system's YAML file, with its simulator")
    add("tests", metavar="TESTS", nargs="?", help="a table with a row per test, or - for standard input")
    add("-o", "--output", metavar="DIR", required=True, help="the folder for results and journal")
    add("--requirement", metavar="NAME", action="append", help="judge only this one; may be repeated (default: all)")
    add("--xlsx", action="store_true", help="write verdicts.xlsx instead of verdicts.csv")

    group = parser.add_argument_group("what to execute")
    add = group.add_mutually_exclusive_group().add_argument
    add("--all", action="store_true", help="every test")
    add("--find-failures", action="store_true", help="the likeliest failures first; never predict a failure")
    add = group.add_argument
    add("--baseline", metavar="DIR", help="an earlier version's campaign: look for changes first, and report them")
    add("--budget", metavar="N", type=int, help="stop after this many executions")
    add("--time", metavar="2h", type=duration, help="start no execution after this long, such as 90m or 1h30m")
    add("--workers", metavar="N", type=int, default=1, help="executions at a time (default: 1)")
    add("--profile", metavar="DIR", help="execute on a cluster, through this Snakemake profile, such as slurm")

    add = parser.add_argument_group("what may be skipped").add_argument
    add("--theta", type=float, default=0.9, help="the precision asked of predictions (default: 0.9)")
    add("--max-missed", metavar="SHARE", type=float, help="of the failures, to be called passing (default: 1 - θ)")
    add("--certify", metavar="δ", type=float, help="guarantee both by a larger audit, at a risk of δ such as 0.05")
    add("--method", default="auto", help="how to learn, as for `gentv learn` (default: auto)")
    add("--seed", type=int, default=0, help="for the choice of tests and for learning (default: 0)")

    add = parser.add_argument_group("continuous integration").add_argument
    add("--junit", metavar="FILE", help="also write JUnit XML, with the predicted tests as skipped")
    add(
        "--fail-on",
        metavar=",".join(_FAIL_ON),
        type=_fail_on,
        action="extend",
        default=[],
        help="exit with 1 on any failure, on a failure that the baseline did not have, or on a test that erred",
    )
    add_format_options(parser)


def settings_of(args: argparse.Namespace) -> Settings:
    from gentv.campaigns.settings import Settings

    if "new" in args.fail_on and not args.baseline:
        raise GenTVError(
            "--fail-on new needs --baseline, the campaign to compare with. Without one, use --fail-on fail."
        )
    if args.baseline and Path(args.baseline).resolve() == Path(args.output).resolve():
        raise GenTVError("--baseline and -o are the same folder, so the baseline would be lost. Give -o a new folder.")
    if not args.tests:
        if args.budget is None:
            raise GenTVError("give TESTS, a table with a row per test; or --budget N, to have N tests made.")
        for flag in ("all", "baseline", "certify"):
            if getattr(args, flag):
                raise GenTVError(f"--{flag} is about a suite. Give TESTS, such as an earlier campaign's tests.csv.")
    return Settings(
        theta=args.theta,
        method=args.method,
        seed=args.seed,
        mode="all" if args.all else "find-failures" if args.find_failures else "skip",
        max_missed=args.max_missed,
        certify=args.certify,
        budget=args.budget,
        seconds=args.time,
        workers=args.workers,
    )


def duration(text: str) -> float:
    """In seconds. A bare number is refused, as one user would mean hours by it and another seconds."""
    whole = re.fullmatch(f"(?:{_PART})+", text := text.strip().lower())
    if whole and (seconds := sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_PART, text))):
        return seconds
    raise argparse.ArgumentTypeError(f"{text!r} is no length of time. Give one with its unit, such as 45s, 90m or 2h")


def _fail_on(text: str) -> list[str]:
    words = [each.strip() for each in text.split(",")]
    if strange := [each for each in words if each not in _FAIL_ON]:
        raise argparse.ArgumentTypeError(f"{strange[0]!r} is not one of {', '.join(_FAIL_ON)}")
    return words
