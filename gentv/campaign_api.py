"""The library's front to campaigns. The command calls it too."""

from __future__ import annotations

import logging
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from gentv.campaigns.baseline import read_baseline, with_failed_last
from gentv.campaigns.folder import Folder
from gentv.campaigns.run import run
from gentv.campaigns.saving import Saver
from gentv.campaigns.settings import Settings, seconds_of
from gentv.campaigns.suite import Suite, as_suite, read_suite
from gentv.campaigns.summary.breakdown import by_column
from gentv.campaigns.summary.content import summary
from gentv.campaigns.summary.failures import Command, Failures, Shrink
from gentv.campaigns.summary.verdicts import output_columns, verdicts_table
from gentv.campaigns.summary.words import warnings
from gentv.config import load_system
from gentv.data.system import System
from gentv.errors import GenTVError, unknown
from gentv.execution.cluster import ClusterExecutor
from gentv.execution.executor import Executor
from gentv.execution.system_files import system_files
from gentv.files import PathLike, write_text
from gentv.formats.tables import Format, Source, Table, read_table
from gentv.interrupts import interrupts_held
from gentv.report.campaign.page import render_page
from gentv.simulators.setup.preflight import check_simulator

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


class Result(NamedTuple):
    verdicts: pd.DataFrame
    summary: dict[str, Any]


def campaign(system: PathLike, tests: Source | None = None, output: PathLike | None = None, **flags: Any) -> Result:
    """Run a suite, executing only the tests that are not safe to skip, as `gentv campaign` does.

    Parameters
    ----------
    system : path
        A system's YAML file, with its simulator.
    tests : DataFrame or path, optional
        A row per test. Without it, the campaign makes its own within `budget`.
    output : path
        The folder for the results and the journal. The same call with the same folder resumes.
    **flags
        The command's flags, such as `baseline="monday"`, `budget=200`, `find_failures=True` or `fail_on="new"`.
        `time` is a text such as "90m", or a number of seconds.

    Returns
    -------
    verdicts : DataFrame
        What verdicts.csv holds.
    summary : dict
        What summary.json holds. Its `status` is "red" or "green"; a red one raises no error.

    Examples
    --------
    >>> import gentv, pathlib
    >>> _ = pathlib.Path("car.py").write_text("def brake(inputs, seed): return {'gap': 50 - inputs['speed']}")
    >>> _ = pathlib.Path("car.yaml").write_text('''
    ... car:
    ...   inputs: {speed: {type: real, low: 0, high: 60}}
    ...   requirements: {stops: {passes_if: gap > 0}}
    ...   simulator: {_target_: car.brake}''')
    >>> verdicts, summary = gentv.campaign("car.yaml", {"speed": [20, 55]}, output="monday")
    >>> verdicts.verdict.tolist(), summary["status"]
    (['pass', 'fail'], 'red')
    """
    if output is None:
        raise GenTVError("give output, the folder for the campaign's results and its journal.")
    accepted = set(conduct.__kwdefaults__ or ()) - {"progress", "show"}
    if strange := sorted(flags.keys() - accepted):
        raise unknown("keyword", strange[0], sorted(accepted))
    table, content = conduct(system, tests, output, **flags, progress=sys.stderr if sys.stderr.isatty() else None)
    return Result(_as_frame(table, tests), content)


def conduct(
    system: PathLike,
    tests: Source | None,
    output: PathLike,
    *,
    requirement: str | Sequence[str] | None = None,
    xlsx: bool = False,
    by: str | None = None,
    all: bool = False,
    find_failures: bool = False,
    baseline: PathLike | None = None,
    budget: int | None = None,
    time: str | float | None = None,
    maxfail: int | None = None,
    workers: int = 1,
    profile: PathLike | None = None,
    theta: float = 0.9,
    max_missed: float | None = None,
    certify: float | None = None,
    audit: int | None = None,
    method: str = "auto",
    seed: int = 0,
    junit: PathLike | None = None,
    fail_on: str | Sequence[str] = (),
    sheet: str | None = None,
    header: int | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    summary_rows: str | None = None,
    suffix: str | None = None,
    progress: TextIO | None = None,
    delimiter: str | None = None,
    batch_size: int | None = None,
    failed_first: PathLike | None = None,
    show: Callable[[dict[str, Any]], None] = lambda _: None,
) -> tuple[Table, dict[str, Any]]:
    """Writes every file, also after an interrupt. Gives the table of verdicts and the summary.

    `show` is given the summary before an interrupt takes effect.
    """
    if all and find_failures:
        raise GenTVError("--all is not allowed with --find-failures. Give one of them.")
    words = tuple(dict.fromkeys(word.strip() for each in _listed(fail_on) for word in each.split(",")))
    mode: Any = "all" if all else "find-failures" if find_failures else "skip"
    seconds = None if time is None else seconds_of(time)
    limits = budget, seconds, workers, maxfail, words, audit, batch_size
    settings = Settings(theta, method, seed, mode, max_missed, certify, *limits)
    _check(settings, tests is not None, baseline, failed_first, output)

    folder, given = Folder(Path(output)), Format(encoding, decimal, sheet, header, summary_rows, suffix, delimiter)
    saver = Saver(folder, bool(xlsx), Path(junit) if junit else None, makes_tests=tests is None)
    path = os.fspath(tests) if isinstance(tests, str | os.PathLike) and tests != "-" else None
    holds_output = baseline and Path(output).resolve().is_relative_to(Path(baseline).resolve())
    saver.check(read := [system, path, folder.journal, None if holds_output else baseline])
    try:
        declared = runnable_system(system, _listed(requirement))
    except GenTVError:
        saver.mark_unfinished()
        raise
    saver.check([*read, *system_files(declared, [folder.journal])], [each.name for each in declared.requirements])
    saver.mark_unfinished()

    suite = None if tests is None else _suite(read_table(tests, given), declared, settings)
    if by is not None and suite:
        suite.table.position(by)
    elif by is not None and by not in declared.space.inputs:
        raise unknown("input", by, declared.space.names)
    earlier = read_baseline(Folder(Path(baseline)), declared, suite.identities) if suite and baseline else None
    if suite and earlier and failed_first:
        earlier = with_failed_last(earlier, Folder(Path(failed_first)), declared, suite.identities)

    executor = (
        ClusterExecutor(declared, folder.journal, system, os.fspath(profile), seconds, workers)
        if profile
        else Executor(declared, folder.journal, workers=workers, progress=progress, seconds=seconds)
    )
    with interrupts_held():
        with executor:
            result = run(declared, suite, executor, replace(settings, workers=executor.at_once), earlier)
        suite = suite or as_suite(result.ledger.columns, declared.space)
        command = run_command(system, path, given) if path else run_command(system, saver.table, Format())
        shrink = _shrink_command(system, saver.table, folder, len(declared.requirements) > 1 or bool(requirement))
        failures, table = Failures(result, suite.id_of, command, shrink), verdicts_table(result, suite)
        groups = None if by is None else by_column(result, suite, by)
        undeclared = suite.undeclared(output_columns(result))
        content = summary(result, declared.name, failures, suite.rows_of_tests, undeclared, groups)
        saver.write(result, declared, suite, table, content, command)
        write_text(folder.page, render_page(result, declared, content, failures, executor.journalled))
        for warning in warnings(content):
            log.warning("%s", warning)
        log.info("The verdicts are in %s, and the page is %s.", saver.table, folder.page)
        if tests is None:
            validators = folder.validators(list(result.requirements)).values()
            log.info("To read what was learned, give gentv explain %s.", " or ".join(map(str, validators)))
        show(content)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    if result.must_run_left and result.stopped == "time":
        raise GenTVError(f"--time ended with {result.must_run_left:,} tests of must_run left. Give a longer one.")
    return table, content


def _suite(table: Table, system: System, settings: Settings) -> Suite:
    suite = read_suite(table, system.space)
    applying = [each.applies(suite.tests, len(suite.seeds)).any() for each in system.requirements]
    for requirement in (each for each, applies in zip(system.requirements, applying, strict=True) if not applies):
        log.warning(f"{requirement.name} applies to no test of the suite, as none has {requirement.applies_if}.")
    if not any(applying):
        raise GenTVError(f"no requirement applies to any test of {table.source}. Add tests, or change `applies_if`.")
    suite.warn_of_unmatched([*system.known_failures, *system.must_run])
    if (count := int(suite.picked_by(system.must_run).sum())) > (settings.budget or count):
        raise GenTVError(f"--budget is {settings.budget:,}, but must_run names {count:,} tests. Give at least that.")
    return suite


def _listed(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _check(
    settings: Settings, has_tests: bool, baseline: PathLike | None, failed_first: PathLike | None, output: PathLike
) -> None:
    if "new" in settings.fail_on and not baseline:
        raise GenTVError(
            "--fail-on new needs --baseline, the campaign to compare with. Without one, use --fail-on fail."
        )
    if failed_first and not baseline:
        raise GenTVError("--failed-first needs --baseline, the last green night.")
    for flag, folder in (("baseline", baseline), ("failed-first", failed_first)):
        if folder and Path(folder).resolve() == Path(output).resolve():
            raise GenTVError(f"--{flag} and -o are the same folder, which would be lost. Give -o a new folder.")
    if has_tests:
        return
    if settings.budget is None:
        raise GenTVError("give TESTS, a table with a row per test; or --budget N, to have N tests made.")
    for flag, is_given in {"all": settings.mode == "all", "baseline": baseline, "certify": settings.certify}.items():
        if is_given:
            raise GenTVError(f"--{flag} is about a suite. Give TESTS, such as those that an earlier campaign made.")


def runnable_system(path: PathLike, chosen: list[str]) -> System:
    system = load_system(path)
    if not system.simulator:
        raise GenTVError(f"{path} has no `simulator`, so no test can be executed. Add one.")
    check_simulator(system)
    names = [each.name for each in system.requirements]
    for name in chosen:
        if name not in names:
            raise unknown("requirement", name, names)
    return replace(system, requirements=tuple(each for each in system.requirements if each.name in (chosen or names)))


def run_command(system: PathLike, tests: PathLike, given: Format) -> Command:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in asdict(given).items() if value is not None]
    start = ["gentv", "run", os.fspath(system), os.fspath(tests), *flags]
    return lambda name: shlex.join([*start, *_naming(name)])


def _shrink_command(system: PathLike, verdicts: Path, folder: Folder, is_one_of_several: bool) -> Shrink:
    """The table of verdicts has the passing tests to move towards."""
    start, end = ["gentv", "shrink", os.fspath(system), str(verdicts)], ["-o", str(folder.shrunk)]
    return lambda name, of: shlex.join([*start, *_naming(name), *["--requirement", of] * is_one_of_several, *end])


def _naming(test: str) -> list[str]:
    return [f"--test={test}"] if test.startswith("-") else ["--test", test]


def _as_frame(table: Table, tests: Source | None) -> pd.DataFrame:
    """A column whose cells are all numbers becomes numbers, unless that would change a name such as `007`."""
    import pandas as pd

    def typed(cells: list[str]) -> pd.Series:
        texts = pd.Series([each or None for each in cells])
        if any(len(each) > 1 and each[0] == "0" and each[1].isdigit() for each in cells) or texts.isna().all():
            return texts
        try:
            return pd.Series([int(each) for each in cells])
        except ValueError:
            try:
                return texts.astype(float)
            except ValueError:
                return texts

    frame = pd.concat([typed(table.text(at).to_pylist()) for at in range(len(table.names))], axis=1, keys=table.names)
    return frame.set_axis(tests.index) if isinstance(tests, pd.DataFrame) else frame
