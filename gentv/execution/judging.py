"""A requirement's verdict on an execution's outputs."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from gentv.data.system import Requirement
from gentv.errors import GenTVError, unknown
from gentv.logic.conditions import Text, comparisons, variables
from gentv.logic.evaluation import evaluate


def judge(requirement: Requirement, outputs: Mapping[str, Any]) -> Literal["pass", "fail"]:
    """Raises where the outputs allow no verdict; those of an `Executor`'s records always allow one."""
    if problem := unusable(needed_outputs([requirement]), outputs):
        raise GenTVError(f"requirement {requirement.name!r} cannot be judged: {problem}.")
    columns = {
        name: np.array([outputs[name]], dtype=object if isinstance(outputs[name], str) else float)
        for name in variables(requirement.passes_if)
    }
    return "pass" if evaluate(requirement.passes_if, columns, 1)[0] else "fail"


def needed_outputs(requirements: Iterable[Requirement]) -> list[tuple[str, bool]]:
    """Each output that the requirements read, and whether they read it as text."""
    terms = (term for requirement in requirements for term in comparisons(requirement.passes_if))
    return sorted({(name, isinstance(term.right, Text)) for term in terms for name in variables(term)})


def unusable(needed: Iterable[tuple[str, bool]], outputs: Mapping[str, Any]) -> str | None:
    """Why these outputs allow no verdict, if they do not. True and false count as 1 and 0."""
    for name, as_text in needed:
        if name not in outputs:
            return f"passes_if names an {unknown('output', name, outputs)}".replace("Accepted:", "It gave:").rstrip(".")
        value = outputs[name]
        if as_text and not isinstance(value, str):
            return f"its output {name!r} is {value!r:.80}, but passes_if compares it with text"
        if not as_text and not (isinstance(value, int | float | np.number | np.bool_) and math.isfinite(value)):
            shown = "null, NaN or infinite" if value is None else f"{value!r:.80}"
            return f"its output {name!r} is {shown}, not a finite number"
    return None
