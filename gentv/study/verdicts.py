"""The job that judges stored outputs, apart from their execution so that a new threshold executes nothing."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.dataset import Dataset, write_dataset
from gentv.data.declaration import read_space
from gentv.data.requirement import VERDICT_WORDS, Judgement, Requirement, lasting
from gentv.errors import GenTVError
from gentv.execution.journal import Journal
from gentv.files import PathLike, read_json
from gentv.logic.parsing import parse
from gentv.logic.temporal.syntax import parse_formula

log = logging.getLogger(__name__)


def judge_executions(
    executions: PathLike, declaration: Mapping[str, Any], passes_if: str, output: PathLike, applies_if: str = "True"
) -> None:
    space = read_space(declaration)
    requirement = Requirement("passes_if", parse_formula(passes_if), applies_if=parse(applies_if), space=space)
    requirement = lasting(requirement, declaration)
    content = read_json(executions)
    tests, journal = content["tests"], None
    if requirement.temporal:
        own, *reused = (Path(os.path.normpath(Path(executions).resolve().parent / each)) for each in content["journal"])
        journal = Journal(own, reused)
    columns = space.from_cells({name: [test["inputs"][name] for test in tests] for name in space.names})
    judged = []
    for row, test in enumerate(tests):
        inputs = space.as_test(columns, row)
        erred = Judgement("error" if requirement.applies_to(inputs) else "n/a")
        judged.append(
            [erred if o is None else requirement.judge(o, inputs) for o in _outputs(test, journal, executions)]
        )
    if errors := Counter(each.error for row in judged for each in row if each.error):
        problem = f"{errors.total()} executions give no verdict on {passes_if}: {errors.most_common(1)[0][0]}."
        if all(each.verdict in ("error", "n/a") for row in judged for each in row):
            raise GenTVError(f"{problem} Correct the requirement; the executions are kept.")
        log.warning(problem)
    codes = {word: code for code, word in VERDICT_WORDS.items()}
    verdicts = np.array([[codes[each.verdict] for each in row] for row in judged])
    write_dataset(output, Dataset(space, columns, verdicts, np.array([[each.margin for each in r] for r in judged])))


def _outputs(test: Mapping[str, Any], journal: Journal | None, file: PathLike) -> Iterator[Mapping[str, Any] | None]:
    for rerun, single_values in enumerate(test["outputs"]):
        if journal is None or test["traces"][rerun] is None:
            yield single_values
            continue
        key, number = test["traces"][rerun]
        attempts = [each for each in journal.attempts(key) if each.line]
        if number >= len(attempts):
            raise GenTVError(
                f"the journal in {journal.folder} no longer holds the traces. "
                f"Restore it, or delete {file} to execute the tests again."
            )
        yield replace(attempts[number], outputs=single_values or attempts[number].outputs).all_outputs
