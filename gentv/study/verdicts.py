"""The job that judges stored outputs, apart from their execution so that a new threshold executes nothing."""

import logging
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.data.dataset import Dataset, write_dataset
from gentv.data.declaration import read_space
from gentv.data.requirement import VERDICT_WORDS, Judgement, Requirement
from gentv.errors import GenTVError
from gentv.files import PathLike, read_json
from gentv.logic.parsing import parse

log = logging.getLogger(__name__)


def judge_executions(executions: PathLike, declaration: Mapping[str, Any], passes_if: str, output: PathLike) -> None:
    space, requirement = read_space(declaration), Requirement("passes_if", parse(passes_if))
    tests = read_json(executions)["tests"]
    columns = {
        name: np.array([test["inputs"][name] for test in tests], dtype=object if domain.is_text else float)
        for name, domain in space.inputs.items()
    }
    judged = [[Judgement("error") if o is None else requirement.judge(o) for o in test["outputs"]] for test in tests]
    if errors := Counter(each.error for row in judged for each in row if each.error):
        problem = f"{errors.total()} executions give no verdict on {passes_if}: {errors.most_common(1)[0][0]}."
        if all(each.verdict == "error" for row in judged for each in row):
            raise GenTVError(f"{problem} Correct the requirement; the executions are kept.")
        log.warning(problem)
    codes = {word: code for code, word in VERDICT_WORDS.items()}
    verdicts = np.array([[codes[each.verdict] for each in row] for row in judged])
    write_dataset(output, Dataset(space, columns, verdicts, np.array([[each.margin for each in r] for r in judged])))
