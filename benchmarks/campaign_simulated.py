"""Built-in systems for the campaign benchmarks, with every execution kept in a journal for the next call."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from system_rates import load

from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.data.runs import Runs
from gentv.execution.executor import Executor
from gentv.logic.arrays import Columns
from gentv.validator.validator import Validator


def system_arguments(description: str | None, systems: Sequence[str], seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("journal", type=Path, help="a folder in which executions are kept")
    parser.add_argument("--systems", nargs="+", choices=systems, default=list(systems))
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    return parser


def learn_nothing(runs: Runs, thetas: Sequence[float], *_: object, **__: object) -> dict[float, Validator]:
    """For a night that its budget ends before any test is predicted."""
    return {theta: Validator(runs.space, (), theta) for theta in thetas}


class Version:
    """A system with some of its simulator's settings changed."""

    def __init__(self, name: str, args: argparse.Namespace, **changed: Any) -> None:
        system = load(name)
        self.system = replace(system, simulator={**system.simulator, **changed})
        self.requirement = system.requirements[0].name
        folder = args.journal / "-".join([name, *(f"{key}={value}" for key, value in changed.items())])
        self.executor = Executor(self.system, folder, workers=args.workers)

    def executions(self, tests: Columns, rows: Sequence[int] | None = None, rerun: int = 0) -> list[Execution]:
        rows = range(len(tests[self.system.space.names[0]])) if rows is None else rows
        dispatcher = Dispatcher(self.system, WritableLedger(self.system.space, tests, []), self.executor)
        return [each for _, each in dispatcher(rows, rerun)] if len(rows) else []

    def results(
        self, tests: Columns, rows: Sequence[int] | None = None, rerun: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether each failed, and its margin."""
        judgements = [each.judgements[self.requirement] for each in self.executions(tests, rows, rerun)]
        return np.array([j.verdict == "fail" for j in judgements], bool), np.array([j.margin for j in judgements])


@contextmanager
def version(name: str, args: argparse.Namespace, **changed: Any) -> Iterator[Version]:
    opened = Version(name, args, **changed)
    with opened.executor:
        yield opened
