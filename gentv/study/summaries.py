"""The tables and figures of RQ1, RQ2 and RQ3."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.evaluation.flakiness import flakiness
from gentv.evaluation.metrics import METRICS
from gentv.evaluation.statistics import WAYS, against, compare, means, robustness
from gentv.files import PathLike
from gentv.report.figures import flakiness_figure, missed_figure, over_ranges, over_systems, over_theta, save_figure
from gentv.report.tables import write_csv, write_table

# The method that the paper sets against the others on each metric.
_REFERENCE = {"accuracy": "gp_ochiai", "fail_as_pass": "gp_ochiai", "pass_as_fail": "dr", "relative_accuracy": "dr"}


def summarise_rq1(trains: Sequence[PathLike], folder: Path, spaces: Mapping[str, Mapping[str, Any]]) -> None:
    datasets = (read_dataset(path, read_space(space)) for path, space in zip(trains, spaces.values(), strict=True))
    table = pd.DataFrame([{"system": case} | flakiness(data) for case, data in zip(spaces, datasets, strict=True)])
    write_table(folder / "flakiness", table)
    save_figure(folder / "figures/flakiness", flakiness_figure(table))


def summarise_rq2(scores: Sequence[PathLike], folder: Path) -> None:
    results = read_results(scores).drop(columns="training_set")
    tests = compare(results)
    write_csv(folder / "metrics.csv", results)
    write_csv(folder / "statistics.csv", tests)
    write_table(folder / "summary", _headline(results))
    ranges = pd.cut(results["theta"], [0, 0.7, 0.9, 2], right=False, labels=["θ < 0.7", "0.7 ≤ θ < 0.9", "θ ≥ 0.9"])
    by_theta, by_system = means(results, ["method", "theta"]), means(results, ["system", "method"])
    by_range = means(results.assign(range=ranges.astype(str)), ["method", "range"])
    write_table(folder / "tables/by_theta", by_theta)
    write_table(folder / "tables/by_system", by_system)
    write_table(folder / "tables/sizes", assertion_sizes(results))
    for metric in METRICS:
        write_table(folder / f"tables/tests_{metric}", _test_table(tests, metric))
        figure = over_theta(by_theta, metric) if metric.endswith("accuracy") else over_ranges(by_range, metric)
        save_figure(folder / f"figures/{metric}", figure)
    save_figure(folder / "figures/missed", missed_figure(by_theta))
    save_figure(folder / "figures/accuracy_by_system", over_systems(by_system, ("accuracy",)))


def summarise_rq3(scores: Sequence[PathLike], folder: Path) -> None:
    results = read_results(scores)
    summary, tests = robustness(results), compare(results, ("accuracy",))
    write_csv(folder / "metrics.csv", results)
    write_csv(folder / "statistics.csv", tests)
    write_table(folder / "summary", summary)
    for measure in ("accuracy", "aad"):
        table = summary.pivot(index=["empty", "method"], columns="system", values=measure)
        table = table.loc[pd.MultiIndex.from_product([WAYS, results["method"].unique()]), results["system"].unique()]
        table.insert(len(table.columns), "all systems", table.mean(axis=1))
        write_table(folder / f"tables/{measure}", table.rename_axis(["empty validators", "of method"]).reset_index())
    write_table(folder / "tables/tests_accuracy", _test_table(tests, "accuracy"))
    save_figure(folder / "figures/robustness", over_systems(summary, ("accuracy", "aad")))


def read_results(paths: Sequence[PathLike]) -> pd.DataFrame:
    # A case study may well be named "NA" or "7".
    options: dict[str, Any] = {
        "dtype": {"system": str, "scope": str, "assertion": str},
        "keep_default_na": False,
        "na_values": ["", "nan"],
    }
    return pd.concat([pd.read_csv(path, float_precision="round_trip", **options) for path in paths], ignore_index=True)


def assertion_sizes(results: pd.DataFrame) -> pd.DataFrame:
    totals = results.groupby("method", sort=False)[["assertions", "terms", "inputs"]].mean()
    sizes = totals[["terms", "inputs"]].div(totals["assertions"], axis=0).add_suffix("_per_assertion")
    return totals[["assertions"]].join(sizes).reset_index()


def _headline(results: pd.DataFrame) -> pd.DataFrame:
    """Means over case studies, runs and θ."""
    both = means(results, ["method"]).set_index("method")
    table = both[both["empty"] == "counted"].drop(columns="empty")
    table.insert(
        list(table).index("accuracy") + 1, "accuracy_left_out", both.loc[both["empty"] == "left_out", "accuracy"]
    )
    return table.reset_index()


def _test_table(tests: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The paper's appendix tables: one method against each other, as "adjusted p, Â12 (effect)"."""
    tests = tests[tests["metric"] == metric]
    present = [*tests["a"], *tests["b"]]
    if not present:
        return pd.DataFrame(columns=["empty", "scope"])
    reference = _REFERENCE[metric] if _REFERENCE[metric] in present else present[0]
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for test in against(tests, reference).to_dict("records"):
        row = rows.setdefault((test["empty"], test["scope"]), {"empty": test["empty"], "scope": test["scope"]})
        row[f"{reference} vs {test['b']}"] = (
            f"{test['p_adjusted']:.2g}, {test['a12']:.2f} ({test['effect'][0].upper()})"
        )
    return pd.DataFrame(list(rows.values()))
