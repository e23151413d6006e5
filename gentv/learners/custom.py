"""A user's learner: a function from tests and their verdicts to (condition, verdict) pairs."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gentv.data.runs import VERDICTS, Runs
from gentv.errors import GenTVError, about
from gentv.learners.learner import ANY_THETA, Run, seeded_globals
from gentv.logic.conditions import renamed
from gentv.logic.parsing import parse
from gentv.validator.assertion import Candidate

_EXAMPLE = '[("speed > 90", "fail"), ("speed <= 60", "pass")]'


def prepare(target: str, runs: Runs, settings: Mapping[str, Any], home: str | None = None) -> Run:
    """`target` is a dotted name. Its module is looked for in `home`, by default the working directory."""
    import pandas as pd

    def run(seed: int) -> dict[float, list[Candidate]]:
        # Each run gets copies, since a learner may well change its arguments.
        inputs = pd.DataFrame({str(name): runs.columns[name] for name in runs.space.names}, copy=True)
        arguments = (inputs, runs.failed.copy(), seed)
        with about(f"the learner {target}"), _importing_from(home or str(Path.cwd())), seeded_globals(seed):
            np.random.seed(seed)
            learn = _function(target, arguments, settings)
            with _own_errors():
                returned = learn(*arguments, **settings)
                returned = list(returned) if isinstance(returned, Iterator) else returned
            return {ANY_THETA: _candidates(returned, runs)}

    return run


def _function(target: str, arguments: tuple, settings: Mapping[str, Any]) -> Callable[..., Any]:
    with _own_errors():
        function = pkgutil.resolve_name(target)
    if not callable(function) or isinstance(function, type):
        raise GenTVError("it must be a function of (inputs, failed, seed).")
    try:
        inspect.signature(function).bind(*arguments, **settings)
    except TypeError as error:
        raise GenTVError(f"it must take (inputs, failed, seed) and then its settings: {error}.") from None
    return function


def _candidates(returned: Any, runs: Runs) -> list[Candidate]:
    if not isinstance(returned, Iterable) or isinstance(returned, str | bytes | Mapping) or hasattr(returned, "shape"):
        kind = "None" if returned is None else f"a {type(returned).__name__}"
        raise GenTVError(f"it returned {kind}. Return a list of (condition, verdict) pairs, such as {_EXAMPLE}.")
    candidates = []
    # A set's order differs from one process to the next.
    for pair in sorted(returned, key=repr) if isinstance(returned, set | frozenset) else returned:
        if not isinstance(pair, tuple | list) or len(pair) != 2 or not isinstance(pair[0], str):
            raise GenTVError(f"it returned {pair!r:.200}, which is no pair of two texts as in {_EXAMPLE}.")
        text, verdict = pair
        if not isinstance(verdict, str) or verdict not in VERDICTS:
            raise GenTVError(f'it returned the verdict {verdict!r:.200} for {text!r}. A verdict is "pass" or "fail".')
        with about(f"its condition {text!r}"):
            # An aggregate of a list is a column here, and may be named like one.
            condition = renamed(parse(text), {str(name): name for name in runs.space.names})
            (runs.space.declared or runs.space).check(condition)
        candidates.append(Candidate(condition, "fail" if verdict == "fail" else "pass"))
    return candidates


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    """Without bytecode, which Python would reuse after an edit that keeps the file's size and second."""
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = before


@contextmanager
def _own_errors() -> Iterator[None]:
    """Report an exception with the last line of the user's code that it passed through."""
    import traceback

    try:
        yield
    except (Exception, SystemExit) as error:
        libraries = (__file__, "<", sys.base_prefix + "/lib", sys.prefix + "/lib")
        own = [each for each in traceback.extract_tb(error.__traceback__) if not each.filename.startswith(libraries)]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise GenTVError(f"{type(error).__name__}: {error}{place}") from None
