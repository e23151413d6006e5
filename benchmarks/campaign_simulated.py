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
from gentv.campaigns.ledger import Execution
from gentv.campaigns.settings import Settings
from gentv.execution.executor import Executor
from gentv.logic.arrays import Columns


def system_arguments(description: str | None, systems: Sequence[str], seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("journal", type=Path, help="a folder in which executions are kept")
    parser.add_argument("--systems", nargs="+", choices=systems, default=list(systems))
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    return parser


class Version:
    """A system with some of its simulator's settings changed."""

    def __init__(self, name: str, args: argparse.Namespace, **changed: Any) -> None:
        system = load(name)
        self.system = replace(system, simulator={**system.simulator, **changed})
        self.requirement, self._settings = system.requirements[0].name, Settings(workers=args.workers)
        folder = args.journal / "-".join([name, *(f"{key}={value}" for key, value in changed.items())])
        self.executor = Executor(self.system, folder, workers=args.workers)

    def executions(self, tests: Columns, rows: Sequence[int] | None = None, rerun: int = 0) -> list[Execution]:
        rows = range(len(tests[self.system.space.names[0]])) if rows is None else rows
        return [each for _, each in Dispatcher(self.system, tests, self.executor, self._settings)(rows, rerun)]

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
