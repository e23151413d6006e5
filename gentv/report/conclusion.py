"""What a study comes to: the method to prefer, and for each case study the saved validator to use."""

import pandas as pd

from gentv.evaluation.statistics import means
from gentv.learners.catalog import method_of
from gentv.report.study_page import Exhibit, Section
from gentv.validator.bounds import share_text

MAX_ERROR = 0.05
"""The most failures that a recommended validator may miss, and the most of its verdicts that may be wrong."""
ERROR_COST = 9
"""A wrong verdict undoes this many right ones, which is where a precision of 90% breaks even."""
_USUAL_THETA = 0.9
_LIMITS = f"at most {MAX_ERROR:.0%} of the failing tests missed and at most {MAX_ERROR:.0%} of the verdicts wrong"
_FIGURES = ["missed", "skipped", "wrong"]


def conclusion(results: pd.DataFrame, saved_runs: int) -> Section:
    """From RQ2's metrics, a row per case study, method, run and θ."""
    theta = min(results["theta"], key=lambda value: abs(value - _USUAL_THETA))
    at_theta = means(results[results["theta"] == theta], ["method"]).query("empty == 'counted'")
    methods, chosen = _ranked(at_theta), recommended(results, saved_runs)
    found = int(chosen["method"].notna().sum())
    findings = [
        _headline(methods, theta),
        f"{found} of the {len(chosen)} case studies {'has' if found == 1 else 'have'} a validator that skips tests "
        f"with {_LIMITS}."
        + (" For the others, run every test." if 0 < found < len(chosen) else "")
        + ("" if found else " Run every test."),
    ]
    if found:
        findings.append(
            "Each was chosen among all methods and θ by its results on the test set, so its figures on that same set "
            "are optimistic. Confirm it on new runs with “gentv evaluate” before you rely on it."
        )
    exhibits = [
        Exhibit(
            "The validator to use for each case study, in the folder of this page, with its results on the test set.",
            chosen,
        ),
        Exhibit(
            f"The methods at θ = {theta:g}, as means over runs and case studies. Those within the limits stand first. "
            f"They are ranked by the tests that they decide rightly, with each wrong verdict costing {ERROR_COST}.",
            methods[["method", *_FIGURES]].assign(within_limits=methods["is_safe"].map({True: "yes", False: "no"})),
        ),
    ]
    return Section("Conclusion", findings, exhibits)


def recommended(results: pd.DataFrame, saved_runs: int) -> pd.DataFrame:
    """A row per case study. Both the file and the mean over its method's runs must keep the limits.

    That mean also ranks the files, as it owes less to luck than one run's result does.
    """
    keys, rows = ["system", "method", "theta"], []
    # Among equals the stricter θ wins, as it promises more.
    by_theta = means(results, keys).query("empty == 'counted'").sort_values("theta", ascending=False, kind="stable")
    typical = _ranked(by_theta).query("is_safe and skipped > 0")
    files = _ranked(results[results["run"] <= max(saved_runs, 1)]).query("is_safe and skipped > 0")
    candidates = typical[keys].merge(files, on=keys)
    for system, own in results.groupby("system", sort=False):
        row = {"system": system, "validator": "none: run every test"}
        if len(fitting := candidates[candidates["system"] == system]):
            best = fitting.iloc[0]
            path = f"validators/{system}/{best['method']}_run{best['run']}_theta{float(best['theta'])}.json"
            row |= best[["method", "theta", *_FIGURES]].to_dict()
            row["validator"] = path if saved_runs else "not saved: set saved_runs=1"
        elif own["missed"].isna().all():
            row["validator"] = "none: no test in its test set fails, so missed failures cannot be measured"
        rows.append(row | {"tests": own["tests"].iloc[0]})
    return pd.DataFrame(rows, columns=["system", "validator", "method", "theta", *_FIGURES, "tests"])


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """The best first. No amount of skipping makes up for breaking a limit."""
    skipped, errors = 1 - table["inconclusive"], table["pass_as_fail"] + table["fail_as_pass"]
    table = table.assign(skipped=skipped, wrong=(errors / skipped).where(skipped > 0))
    is_safe = (table["missed"].round(9) <= MAX_ERROR) & ~(table["wrong"].round(9) > MAX_ERROR)
    # Where failures are rare, missing them would cost next to nothing, so it is priced as though half the tests failed.
    priced = table["pass_as_fail"] + pd.concat([table["fail_as_pass"], table["missed"] / 2], axis=1).max(axis=1)
    table = table.assign(
        is_safe=is_safe, is_useful=is_safe & (skipped > 0), net=table["accuracy"] - ERROR_COST * priced
    )
    return table.sort_values(["is_useful", "is_safe", "net"], ascending=False, kind="stable")


def _headline(methods: pd.DataFrame, theta: float) -> str:
    best, deciding = methods.iloc[0], methods.dropna(subset=_FIGURES)
    if best["is_useful"]:
        return f"At θ = {theta:g}, {method_of(best['method']).label} does best on the test sets: {_record(best)}."
    text = f"At θ = {theta:g}, no method was shown to skip tests with {_LIMITS}, on average over the case studies."
    if deciding.empty:
        return text
    nearest = deciding.iloc[int(deciding[["missed", "wrong"]].max(axis=1).argmin())]
    return f"{text} {method_of(nearest['method']).label} comes nearest: {_record(nearest)}."


def _record(method: pd.Series) -> str:
    missed, skipped, wrong = map(share_text, method[_FIGURES])
    return f"it misses {missed} of the failing tests, skips {skipped} of all tests, and gets {wrong} of those wrong"
