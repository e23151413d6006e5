"""The library's front to shrinking. The command calls it too."""

import os
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gentv.campaign_api import runnable_system
from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.folder import Folder, verdict_column
from gentv.campaigns.ledger import WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.shrinking.edits import Editor, Test
from gentv.campaigns.shrinking.strategy import Shrinking, Shrunk
from gentv.campaigns.shrinking.summary import for_terminal, summary
from gentv.campaigns.suite import Suite, cell, read_suite
from gentv.data import fields
from gentv.data.names import folded
from gentv.data.system import System
from gentv.execution.executor import Executor
from gentv.execution.records import Job
from gentv.execution.system_files import system_files
from gentv.files import PathLike, check_output
from gentv.formats.tables import Format, Source, read_table
from gentv.formats.tables.writing import check_suffix, write_table
from gentv.interrupts import interrupts_held

BUDGET = 200


def shrink(
    system: PathLike,
    tests: Source,
    test: str,
    output: PathLike,
    *,
    requirement: str | None = None,
    budget: int = BUDGET,
    workers: int = 1,
) -> dict[str, Any]:
    """Turn a failing test into the plainest one that still fails in the same way, as `gentv shrink` does.

    Parameters
    ----------
    system : path
        A system's YAML file, with its simulator.
    tests : DataFrame or path
        The suite that has the test. If it has verdicts, inputs without a default move towards a test that passed.
    test : str
        The test's name, or N for the Nth.
    output : path
        The table to write: a suite of the one shrunk test, with a seed that fails. The journal lies beside it.
    requirement : str, optional
        The one whose failure to keep. By default it is one that the test fails with its own seed, or else most often.
    budget, workers : int
        The most executions in all, and at a time.

    Returns
    -------
    dict
        The shrunk test's `inputs` and `seed`, the inputs that are `needed` and `not_needed`, and how often it failed
        when it was `measured`. Its `requirement` is None if the test did not fail, and then nothing is written.

    Examples
    --------
    >>> import gentv, pathlib
    >>> _ = pathlib.Path("car.py").write_text("def brake(inputs, seed): return {'gap': 50.5 - inputs['speed']}")
    >>> _ = pathlib.Path("car.yaml").write_text('''
    ... car:
    ...   inputs: {speed: {type: real, low: 0, high: 60}, load: {type: real, low: 0, high: 500, default: 80}}
    ...   requirements: {stops: {passes_if: gap > 0}}
    ...   simulator: {_target_: car.brake}''')
    >>> found = gentv.shrink("car.yaml", {"speed": [54.31], "load": [377.2]}, "1", "small.csv")
    >>> found["inputs"], found["needed"]
    ({'speed': 60.0, 'load': 80.0}, ['speed'])
    """
    return conduct(system, tests, test, output, requirement, budget, workers, Format(), lambda _: None)


def conduct(
    system: PathLike,
    tests: Source,
    test: str,
    output: PathLike,
    requirement: str | None,
    budget: int,
    workers: int,
    given: Format,
    show: Callable[[list[str]], None],
) -> dict[str, Any]:
    """Writes the best test so far, also after an interrupt. `show` is given the lines to print before that ends it."""
    budget, workers = fields.whole(budget, "--budget", 1), fields.whole(workers, "--workers", 1)
    declared, journal = runnable_system(system, [requirement] if requirement else []), Folder(Path(output).parent)
    check_suffix(output)
    path = tests if isinstance(tests, str | os.PathLike) else None
    kept = journal.tables if journal.read_summary() else ()
    check_output(os.fspath(output), [system, path, *kept, *system_files(declared, [journal.journal])])
    suite, space = read_suite(read_table(tests, given), declared.space), declared.space
    row = suite.find(str(test))
    original, names = space.as_test(suite.tests, row), [each.name for each in declared.requirements]
    editor = Editor(space, _nearest_passing(suite, row, declared))
    ledger = WritableLedger(space, space.as_columns([]), names, budget)
    strategy = Shrinking(ledger, original, Job.of(space, original, seed=int(suite.seeds[row])).seed(), editor)
    executor = Executor(declared, journal.journal, workers=workers)
    # A plainer test may well be one that the simulator cannot run.
    executor.expect_errors()
    with interrupts_held():
        with executor:
            stopped = Loop(ledger, _Candidates(declared, ledger, executor)).follow(strategy)
        found, name = strategy.best, suite.id_of(row)
        content = dict(summary(name, original, found, editor, ledger.spent, stopped))
        if found.requirement:
            _write(found, f"{name}_shrunk".replace(" ", "_"), declared, output)
        errors = [each.error for each in ledger.executions.values() if each.error]
        command = shlex.join(["gentv", "run", os.fspath(system), os.fspath(output), "--test", "1"])
        show(for_terminal(content, errors, command))
    if stopped == "interrupt":
        raise KeyboardInterrupt
    return content


class _Candidates(Dispatcher):
    def job(self, row: int, rerun: int = 0) -> Job:
        """Each row is an execution of its own, also where it repeats a test with its seed."""
        job = super().job(row, rerun)
        return job._replace(series=f"shrink {row}", fixed_seed=job.seed())


def _nearest_passing(suite: Suite, row: int, system: System) -> Test | None:
    """Among the tests that have the same inputs, and that the table's own verdicts show to have passed."""
    table, names, space = suite.table, [each.name for each in system.requirements], system.space
    columns = {table.find(verdict_column(name, each)) for name in names for each in (names, [name, ""])} - {None}
    if not columns:
        return None
    passed = np.all(
        [[folded(cell) in ("pass", "n/a") for cell in table.text(at).to_pylist()] for at in columns if at is not None],
        axis=0,
    )
    if (at := table.find("source")) is not None:
        passed &= np.array(table.text(at).to_pylist()) != "predicted"
    rows = np.setdiff1d(np.array(suite.test_of_row)[passed], [row])
    distances = np.zeros(len(rows))
    for name, domain in space.inputs.items():
        values, own = suite.tests[name][rows], suite.tests[name][row]
        if domain.kind in ("real", "integer"):
            gaps = ((values - own) / (domain.high - domain.low or 1)) ** 2
            distances += np.where(np.isnan(values) == np.isnan(own), np.nan_to_num(gaps), np.inf)
        elif not domain.is_list:
            distances += values != own
    return space.as_test(suite.tests, rows[distances.argmin()]) if np.isfinite(distances).any() else None


def _write(found: Shrunk, name: str, system: System, output: PathLike) -> None:
    space, taken = system.space, set(map(folded, system.space.names))
    label = next(each for each in ("name", "test", "test_name", "test_id", "#") if each not in taken)
    seed = "rng_seed" if "seed" in taken else "seed"
    cells = {key: [cell(each.tolist()[0])] for key, each in space.as_cells(space.as_columns([found.test])).items()}
    write_table(read_table({label: [name], **cells, seed: [str(found.seed)]}), output)
