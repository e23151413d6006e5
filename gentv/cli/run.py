"""Execute one test, and show its command, outputs and verdicts

With --test it repeats a campaign's execution of that test, seed included. Without, each input that is not --set is at
its default or in the middle of its range, which is enough to try a new system's file. The exit code is 0 if all
requirements pass, 1 if one fails, and otherwise 2.
"""

from __future__ import annotations

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gentv.cli.options import add_format_options, file_format
from gentv.cli.outputs import FIGURE, protect
from gentv.cli.terminal import say
from gentv.errors import GenTVError, unknown
from gentv.files import check_output

if TYPE_CHECKING:
    from gentv.data.space import InputSpace

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a system's YAML file, with its simulator")
    add("tests", metavar="TESTS", nargs="?", help="the suite that has the test")
    add("--test", metavar="ID", help="the test's name in TESTS, or N for its Nth test")
    add("--set", metavar="NAME=VALUE", action="append", default=[], help="give an input this value; may be repeated")
    add("--times", metavar="N", type=int, default=1, help="execute it with N seeds, and say how often it failed")
    add("--keep", metavar="DIR", help="a new folder in which to leave the program's files and its command line")
    add("--plot", metavar="FILE", help="draw the requirements' signals with their limits, as .png, .svg or .pdf")
    add_format_options(parser)


def run(args: argparse.Namespace) -> int:
    from gentv.campaigns.folder import Folder
    from gentv.config import load_system
    from gentv.execution.bench import open_bench
    from gentv.execution.records import Job
    from gentv.report import single_run as words
    from gentv.report.run_figure import check_figure, save_figure
    from gentv.simulators.setup.preflight import check_simulator

    keep = _checked(args)
    system = load_system(args.system)
    check_simulator(system)
    if args.plot:
        check_figure(args.plot, system)
        protect(args.plot, FIGURE, args.tests, system=args.system)
    test, seeded_as, seed = _test(args, system.space)
    journals = [Folder(Path(args.tests or ".").parent).journal, *sorted(Path().glob(str(Folder(Path("*")).journal)))]
    say(*words.inputs(test, system))
    judged, outputs = [], []
    with open_bench(system, journals, keep) as execute:
        for rerun in range(args.times):
            folder = keep / f"run-{rerun + 1}" if keep and args.times > 1 else keep
            trial = execute(Job.of(system.space, seeded_as, rerun, seed=seed), test, folder)
            judged.append(words.judgements(trial, system, test))
            outputs += [trial.outputs] if args.plot and trial.outputs else []
            say(*(words.in_full(trial, judged[-1]) if args.times == 1 else words.in_brief(trial, judged[-1], rerun)))
    if args.times > 1:
        say("", *words.tally(judged))
    if args.plot and save_figure(args.plot, system, test, outputs):
        log.info("The plot is %s.", args.plot)
    elif args.plot:
        log.warning("No plot was written, as no requirement that applies to this test got its traces.")
    if keep:
        log.info("Its files are in %s.", keep)
    verdicts = {each.verdict for judgements in judged for each in judgements.values()}
    return 1 if "fail" in verdicts else 2 if "error" in verdicts else 0


def _checked(args: argparse.Namespace) -> Path | None:
    if args.test is not None and not args.tests:
        raise GenTVError("--test names a test of a suite. Give that table after SYSTEM.")
    if args.tests and args.test is None:
        raise GenTVError(f"say which test of {args.tests} to execute, as in --test 1. `gentv campaign` runs them all.")
    if args.times < 1:
        raise GenTVError(f"--times is {args.times}. Give 1 or more.")
    if not args.keep:
        return None
    if (keep := Path(args.keep)).exists() and (not keep.is_dir() or any(keep.iterdir())):
        raise GenTVError(f"{keep} exists, and what it holds could be lost. Remove it, or give --keep a new folder.")
    check_output(str(keep / "gentv-inputs.json"), [])
    return keep


def _test(args: argparse.Namespace, space: InputSpace) -> tuple[dict[str, Any], dict[str, Any], int]:
    """The test to execute, the one whose seed it gets, and the suite's own seed. A test keeps its seed under --set."""
    from gentv.campaigns.suite import read_suite
    from gentv.formats.tables import read_table
    from gentv.logic.arrays import is_blank

    given = _given(args.set, space)
    if args.tests:
        suite = read_suite(read_table(args.tests, file_format(args)), space)
        row = suite.find(args.test)
        if args.test.isdecimal() and args.test not in suite.ids:
            log.info("No test is named %s, so it is taken for a place in %s, counted from 1.", args.test, args.tests)
        columns = {name: values[[row]] for name, values in suite.tests.items()}
    else:
        columns = _middle(space, given)
    changed = _completed(space, columns | given)
    if absent := [name for name in given if is_blank(changed[name])[0]]:
        raise GenTVError(f"--set {absent[0]}: a test has that input only when {space.whens[absent[0]]}. Set that too.")
    for which, why in space.breaches(changed):
        if which.any():
            log.warning("This is no test of the system, since %s. It is executed all the same.", why)
    test = space.as_test(changed, 0)
    return (test, space.as_test(columns, 0), int(suite.seeds[row])) if args.tests else (test, test, -1)


def _completed(space: InputSpace, columns: dict[str, Any]) -> dict[str, Any]:
    """A change of kind takes some inputs away, and calls for others."""
    import numpy as np

    for name in space.whens:
        if dict(space.gaps(columns := space.present(columns)))[name][0]:
            if name not in space.defaults:
                raise GenTVError(f"the test now needs {name!r}, since {space.whens[name]}. Give it with --set.")
            columns[name] = np.array([space.defaults[name]], space.inputs[name].dtype)
    return columns


def _given(assignments: list[str], space: InputSpace) -> dict[str, Any]:
    """Each value is read as a suite's cell is, so it may have a unit."""
    import numpy as np

    from gentv.data.names import find_name
    from gentv.data.space import InputSpace
    from gentv.formats.readers.mappings import read_records
    from gentv.formats.tables.matching import check_runnable, typed_column

    points = {name: (name,) for name in space.names} | {signal.name: signal.points for signal in space.signals}
    columns = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise GenTVError(f"--set {assignment!r} has no value. Write NAME=VALUE.")
        if len(found := find_name(name, list(points))) != 1:
            raise GenTVError(f"--set: {unknown('input', name, points)}")
        names = list(points.values())[found[0]]
        cells = value.split(",") if len(names) > 1 else [value]
        if len(cells) not in (1, len(names)):
            raise GenTVError(f"--set {name} has {len(cells)} values. Give one, or {len(names)} with commas between.")
        for each, cell in zip(names, cells * len(names), strict=False):
            values = columns[each] = typed_column(table := read_records([{each: cell}], "--set"), 0, space, each)
            if values[0] == "" or (values.dtype != object and not np.isfinite(values[0])):
                raise GenTVError(f"--set {each}: {cell!r} is no value that the simulator could take.")
            check_runnable(table, InputSpace({each: space.inputs[each]}), columns)
    return columns


def _middle(space: InputSpace, given: dict[str, Any]) -> dict[str, Any]:
    """Each default, or else the middle of the range or the first category; if that breaks a constraint, any test."""
    from dataclasses import replace

    import numpy as np

    from gentv.data.sampling import joined, size, taken
    from gentv.logic.arrays import is_blank

    drawn = replace(space, whens={}).draw(1000, np.random.default_rng(0))
    middle, deciding = dict[str, Any](), space.reads(space.whens.values())
    for name, domain in space.inputs.items():
        value = domain.values[0] if domain.values else float(f"{domain.low / 2 + domain.high / 2:.12g}")
        value = np.floor(value) if domain.kind == "integer" else value
        usual = [space.defaults.get(name, value if domain.values or domain.dtype is float else drawn[name][0])] * 1000
        # After the first of these tests, the kind varies, to find one that has the inputs that were set.
        middle[name] = np.array([usual[0], *drawn[name][1:]] if name in deciding else usual, domain.dtype)
    columns = joined([middle, taken(drawn, slice(1, None))])
    columns = space.present(columns | {name: values.repeat(size(columns)) for name, values in given.items()})
    fits = space.contains(columns) & np.all([~is_blank(columns[name]) for name in given], axis=0)
    columns = taken(columns, np.array([fits.argmax()]))
    if lacking := [name for name, which in space.gaps(columns) if which[0]]:
        raise GenTVError(f"{lacking[0]!r} is text, which GenTV cannot make up. Give it with --set, or a `default`.")
    if left := [name for name in space.names if name not in given and not is_blank(columns[name])[0]]:
        log.info("GenTV chose the value of %s. --set gives another.", ", ".join(left))
    return columns
