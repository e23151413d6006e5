"""How flaky a system is, and which of its tests are steady enough to judge a validator by."""

import numpy as np

from gentv.data.dataset import Dataset
from gentv.data.requirement import ERROR
from gentv.data.runs import Runs


def flakiness(dataset: Dataset) -> dict[str, float]:
    """A test is flaky unless all its reruns agree. An execution that erred is no verdict, and is counted apart."""
    runs = dataset.runs()
    flaky = int(runs.flaky.sum())
    return {
        "tests": len(runs),
        "flaky": flaky,
        "rate": flaky / max(len(runs), 1),
        "reruns": dataset.verdicts.shape[1],
        "fail_rate": float(runs.fail_share.sum()) / max(len(runs), 1),
        "errors": int((dataset.verdicts == ERROR).sum()),
    }


def ground_truth(pool: Dataset, flaky_rate: float, size: int | None) -> Runs:
    """The paper's test set: the first `size` tests whose reruns all agree.

    Where over half of a system's tests are flaky, eight reruns of ten are enough. Errors may never make it fewer.
    """
    runs = pool.runs()
    steady = 10 * np.maximum(runs.passes, runs.fails) >= 8 * pool.verdicts.shape[1]
    if flaky_rate <= 0.5:
        steady &= ~runs.flaky
    return runs.take(np.flatnonzero(steady)[:size])
