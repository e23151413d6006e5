"""The library's front to comparing two versions. The command calls it too."""

import logging
import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from gentv.campaign_api import run_command, runnable_system
from gentv.campaigns.comparing import summary
from gentv.campaigns.comparing.result import Pair
from gentv.campaigns.comparing.strategy import Comparing
from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.folder import Folder
from gentv.campaigns.ledger import Ledger, WritableLedger
from gentv.campaigns.loop import Execute, Loop, Results
from gentv.campaigns.suite import read_suite
from gentv.data import fields
from gentv.data.declaration import without_glossary
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.executor import Executor
from gentv.execution.records import Job
from gentv.execution.system_files import system_files
from gentv.files import PathLike, check_output, read_json, write_json, write_text
from gentv.formats.tables import Format, Source, read_table
from gentv.formats.tables.writing import write_table
from gentv.interrupts import interrupts_held
from gentv.progress import Progress
from gentv.report.compare.page import render_page

log = logging.getLogger(__name__)


def compare(
    old: PathLike,
    new: PathLike,
    tests: Source,
    output: PathLike,
    *,
    requirement: str | Sequence[str] = (),
    budget: int | None = None,
    workers: int = 1,
    seed: int = 0,
) -> dict[str, Any]:
    """Run two versions on the same tests and seeds, and say which fails more often, as `gentv compare` does.

    Parameters
    ----------
    old, new : path
        The two versions' system files, with the same inputs and requirements.
    tests : DataFrame or path
        A row per test.
    output : path
        The folder for the results and the journal. The same call with the same folder resumes.
    requirement : str or list of str, optional
        Judge only these.
    budget : int, optional
        The executions of both versions together. By default, every test runs on both.
    workers, seed : int
        The executions at a time, and the seed for the choice of tests and their order.

    Returns
    -------
    dict
        What summary.json holds. Its `answer` is "worse", "better", "mixed" or "undecided".

    Examples
    --------
    >>> import gentv, pathlib
    >>> _ = pathlib.Path("car.py").write_text("def brake(inputs, seed, room): return {'gap': room - inputs['speed']}")
    >>> system = '''
    ... car:
    ...   inputs: {speed: {type: real, low: 0, high: 60}}
    ...   requirements: {stops: {passes_if: gap > 0}}
    ...   simulator: {_target_: car.brake, room: ROOM}'''
    >>> _ = pathlib.Path("old.yaml").write_text(system.replace("ROOM", "50"))
    >>> _ = pathlib.Path("new.yaml").write_text(system.replace("ROOM", "40"))
    >>> gentv.compare("old.yaml", "new.yaml", {"speed": [20, 45, 55]}, "comparison")["answer"]
    'worse'
    """
    chosen = [requirement] if isinstance(requirement, str) else list(requirement)
    return conduct(old, new, tests, output, chosen, budget, workers, seed, Format(), None, lambda _: None)


def conduct(
    old: PathLike,
    new: PathLike,
    tests: Source,
    output: PathLike,
    requirements: list[str],
    budget: int | None,
    workers: int,
    seed: int,
    given: Format,
    progress: TextIO | None,
    show: Callable[[list[str]], None],
) -> dict[str, Any]:
    """Writes every file, also after an interrupt. `show` is given the lines to print before that ends it."""
    budget = None if budget is None else fields.whole(budget, "--budget", 2)
    workers, seed, folder = fields.whole(workers, "--workers", 1), fields.whole(seed, "--seed"), Folder(Path(output))
    path = os.fspath(tests) if isinstance(tests, str | os.PathLike) and tests != "-" else None
    systems = [runnable_system(each, requirements) for each in (old, new)]
    journals = [folder.journal / side for side in ("old", "new")]
    _clear(folder, [old, new, path, *(file for each in systems for file in system_files(each, journals))])
    _check_alike(systems[0], systems[1], old, new)
    suite = read_suite(read_table(tests, given), systems[0].space)
    twice, names = (
        {name: np.tile(values, 2) for name, values in suite.tests.items()},
        [r.name for r in systems[0].requirements],
    )
    ledger = WritableLedger(systems[0].space, twice, names, budget, seeds=np.tile(suite.seeds, 2))
    executors = [Executor(system, journal, workers=workers) for system, journal in zip(systems, journals, strict=True)]
    versions = " ".join(each.journal.folder.name for each in executors)
    dispatchers = [
        _Version(system, ledger, executor, versions) for system, executor in zip(systems, executors, strict=True)
    ]
    with interrupts_held():
        strategy = Comparing(ledger, suite.rows_of_tests, seed)
        with ExitStack() as stack:
            at_once = min(stack.enter_context(each).at_once for each in executors)
            bar = stack.enter_context(Progress("compare", min(budget or len(ledger), len(ledger)), 0, progress))
            stopped = Loop(ledger, _interleaved(dispatchers, len(ledger) // 2, at_once, bar)).follow(strategy)
        if stopped != "interrupt":
            _check_judged(strategy.pairs(), names, old)
        command = run_command(new, path or folder.tables[0], given if path else Format())
        result = strategy.result(systems[0].requirements)
        content = summary.summary(result, suite, [os.fspath(old), os.fspath(new)], stopped, command)
        write_table(summary.verdicts_table(result, suite), folder.tables[0])
        write_json(folder.summary, content)
        write_text(folder.markdown, summary.as_markdown(content))

        def outputs(test: int) -> list[Any]:
            records = (
                executor.journalled(*each.job(test)) for each, executor in zip(dispatchers, executors, strict=True)
            )
            return [record and record.outputs for record in records]

        write_text(folder.page, render_page(content, systems[1], suite, outputs))
        log.info("The verdicts are in %s, and the page is %s.", folder.tables[0], folder.page)
        show(summary.for_terminal(content))
    if stopped == "interrupt":
        raise KeyboardInterrupt
    return content


class _Version(Dispatcher):
    """Its executions belong to both `versions`, so that none is paired with one from another day."""

    def __init__(self, system: System, ledger: Ledger, executor: Executor, versions: str) -> None:
        super().__init__(system, ledger, executor)
        self._versions = versions

    def job(self, row: int, rerun: int = 0) -> Job:
        job = super().job(row, rerun)
        return job._replace(series=self._versions, fixed_seed=job.seed())


def _check_judged(pairs: Sequence[Pair], requirements: Sequence[str], old: PathLike) -> None:
    for name in requirements:
        judged = [each.old.judgements[name] for each in pairs if each.old.judgements[name].verdict != "n/a"]
        if judged and all(each.verdict == "error" for each in judged):
            raise GenTVError(
                f"{old} gave no verdict on {name}, so there is nothing to compare with: {judged[0].error}."
            )


def _interleaved(dispatchers: Sequence[Dispatcher], tests: int, at_once: int, bar: Progress) -> Execute:
    """Executions start in the order given, so that the two of a pair meet the same machine."""

    def execute(rows: Sequence[int], rerun: int) -> Results:
        running: deque[Results] = deque()
        for place, row in enumerate(rows, 1):
            running.append(dispatchers[row // tests]([row], rerun))
            while len(running) >= (at_once if place < len(rows) else 1):
                results = list(running.popleft())
                bar.advance(erred=any(each.error for _, each in results))
                yield from results

    return execute


def _clear(folder: Folder, read: Sequence[PathLike | None]) -> None:
    """An earlier comparison's answer must not pass for this one's, if this one breaks off."""
    files = [folder.summary, folder.markdown, folder.page, folder.tables[0]]
    for each in files:
        check_output(str(each), read)
    is_ours = False
    with suppress(OSError, ValueError, AttributeError):
        is_ours = read_json(folder.summary).get("format") == summary.FORMAT
    if not is_ours and (found := next(filter(Path.exists, files), None)):
        raise GenTVError(f"{found} is not from a comparison, and would be lost. Give -o another folder.")
    for each in files:
        each.unlink(missing_ok=True)


def _check_alike(old: System, new: System, old_file: PathLike, new_file: PathLike) -> None:
    parts = [
        {f"the input {name!r}": each for name, each in without_glossary(system.space.declaration)["inputs"].items()}
        | {f"the unit of {name!r}": system.space.unit(name) for name in system.space.names}
        | {"`duration`": system.space.declaration.get("duration")}
        | {
            f"the requirement {each.name!r}": (str(each.passes_if), str(each.applies_if))
            for each in system.requirements
        }
        for system in (old, new)
    ]
    for what in parts[0] | parts[1]:
        if what not in parts[0] or what not in parts[1]:
            raise GenTVError(f"only {old_file if what in parts[0] else new_file} has {what}. Give both the same.")
        if parts[0][what] != parts[1][what]:
            raise GenTVError(
                f"{old_file} and {new_file} differ in {what}, so their verdicts cannot be compared. Make it the same."
            )
