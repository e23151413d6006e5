"""The job that judges stored outputs, apart from their execution so that a new threshold executes nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gentv.data.dataset import ERROR, FAIL, PASS, Dataset, write_dataset
from gentv.data.declaration import read_space
from gentv.data.system import Requirement
from gentv.files import PathLike, read_json
from gentv.logic.parsing import parse
from gentv.execution.judging import judge


def judge_executions(executions: PathLike, declaration: Mapping[str, Any], passes_if: str, output: PathLike) -> None:
    space, requirement = read_space(declaration), Requirement("passes_if", parse(passes_if))
    tests = read_json(executions)["tests"]
    columns = {
        name: np.array([test["inputs"][name] for test in tests], dtype=object if domain.is_text else float)
        for name, domain in space.inputs.items()
    }
    codes = {"pass": PASS, "fail": FAIL}
    verdicts = [[ERROR if each is None else codes[judge(requirement, each)] for each in t["outputs"]] for t in tests]
    write_dataset(output, Dataset(space, columns, np.array(verdicts)))
