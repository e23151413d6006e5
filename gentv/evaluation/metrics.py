"""The paper's measures of a validator on tests with known verdicts."""

import math

import numpy as np

METRICS = ("accuracy", "relative_accuracy", "pass_as_fail", "fail_as_pass")
LOWER_IS_BETTER = ("pass_as_fail", "fail_as_pass")


def measure(predicted: np.ndarray, failed: np.ndarray) -> dict[str, float]:
    """Shares of all tests, but for relative accuracy: a share of the decided ones, NaN where there are none."""
    called_fail, called_pass, tests = predicted == "fail", predicted == "pass", len(failed)
    right = int((called_fail & failed).sum() + (called_pass & ~failed).sum())
    decided = int(called_fail.sum() + called_pass.sum())
    return {
        "accuracy": right / tests,
        "relative_accuracy": right / decided if decided else math.nan,
        "pass_as_fail": int((called_fail & ~failed).sum()) / tests,
        "fail_as_pass": int((called_pass & failed).sum()) / tests,
        "inconclusive": (tests - decided) / tests,
    }


def missed_share(predicted: np.ndarray, failed: np.ndarray) -> float:
    """Of the failing tests, those called passing; NaN where none fails. `fail_as_pass` is small wherever few do."""
    return float((predicted[failed] == "pass").mean()) if failed.any() else math.nan
