"""The tables and figures of RQ1, RQ2 and RQ3."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gentv.data.dataset import read_dataset
from gentv.data.declaration import read_space
from gentv.evaluation.flakiness import flakiness
from gentv.evaluation.metrics import METRICS
from gentv.evaluation.statistics import SIGNIFICANCE, WAYS, against, compare, means, robustness
from gentv.files import PathLike, write_text
from gentv.report.figures import flakiness_figure, missed_figure, over_ranges, over_systems, over_theta, save_figure
from gentv.report.headings import abbreviation, label
from gentv.report.latex import Layout, latex, shown
from gentv.report.tables import write_csv, write_table

# With spaces, so that no case study has the same name.
_KEYS = ["empty validators", "of method"]
# The method that the paper sets against the others on each metric.
_REFERENCE = {"accuracy": "gp_ochiai", "fail_as_pass": "gp_ochiai", "pass_as_fail": "dr", "relative_accuracy": "dr"}


def summarise_rq1(trains: Sequence[PathLike], folder: Path, spaces: Mapping[str, Mapping[str, Any]]) -> None:
    table = flakiness_table(trains, spaces)
    write_table(folder / "flakiness", table)
    save_figure(folder / "figures/flakiness", flakiness_figure(table))


def flakiness_table(trains: Sequence[PathLike], spaces: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    datasets = (read_dataset(path, read_space(space)) for path, space in zip(trains, spaces.values(), strict=True))
    return pd.DataFrame([{"system": case} | flakiness(data) for case, data in zip(spaces, datasets, strict=True)])


def summarise_rq2(scores: Sequence[PathLike], folder: Path) -> None:
    results = read_results(scores).drop(columns="training_set")
    tests = compare(results)
    write_csv(folder / "metrics.csv", results)
    write_csv(folder / "statistics.csv", tests)
    write_table(folder / "summary", headline(results))
    ranges = pd.cut(results["theta"], [0, 0.7, 0.9, 2], right=False, labels=["θ < 0.7", "0.7 ≤ θ < 0.9", "θ ≥ 0.9"])
    by_theta, by_system = means(results, ["method", "theta"]), means(results, ["system", "method"])
    by_range = means(results.assign(range=ranges.astype(str)), ["method", "range"])
    for key, table in (("theta", by_theta), ("system", by_system)):
        write_table(folder / f"tables/by_{key}", table, Layout(_KEYS, "accuracy"), _wide(table, key, "accuracy"))
        for measure in (*METRICS[1:], "missed"):
            wide = _wide(table[table["empty"] == "counted"] if measure == "relative_accuracy" else table, key, measure)
            write_text(folder / f"tables/{measure}_by_{key}.tex", latex(wide, Layout(_KEYS, measure)))
    write_table(folder / "tables/sizes", assertion_sizes(results))
    for metric in METRICS:
        _write_tests(folder / f"tables/tests_{metric}", tests, metric)
        figure = over_theta(by_theta, metric) if metric.endswith("accuracy") else over_ranges(by_range, metric)
        save_figure(folder / f"figures/{metric}", figure)
    save_figure(folder / "figures/missed", missed_figure(by_theta))
    save_figure(folder / "figures/accuracy_by_system", over_systems(by_system, ("accuracy",)))


def summarise_rq3(scores: Sequence[PathLike], folder: Path) -> None:
    results = read_results(scores)
    summary, tests = robustness(results), compare(results, ("accuracy",))
    write_csv(folder / "metrics.csv", results)
    write_csv(folder / "statistics.csv", tests)
    overall = summary.groupby(["empty", "method"], sort=False)[["accuracy", "aad"]].mean().loc[list(WAYS)].reset_index()
    write_table(folder / "summary", summary, for_paper=overall)
    for measure in ("accuracy", "aad"):
        table = _wide(summary, "system", measure)
        table["all systems"] = table.iloc[:, len(_KEYS) :].mean(axis=1)
        write_table(folder / f"tables/{measure}", table, Layout(_KEYS, measure))
    _write_tests(folder / "tables/tests_accuracy", tests, "accuracy")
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


def headline(results: pd.DataFrame) -> pd.DataFrame:
    """Means over case studies, runs and θ."""
    both = means(results, ["method"]).set_index("method")
    table = both[both["empty"] == "counted"].drop(columns="empty")
    table.insert(
        list(table).index("accuracy") + 1, "accuracy_left_out", both.loc[both["empty"] == "left_out", "accuracy"]
    )
    return table.reset_index()


def _wide(table: pd.DataFrame, key: str, measure: str) -> pd.DataFrame:
    """A row for each way of counting and each method, and a column for each value of `key`."""
    rows = pd.MultiIndex.from_product([table["empty"].unique(), table["method"].unique()])
    wide = table.pivot(index=["empty", "method"], columns=key, values=measure).reindex(rows)[table[key].unique()]
    return wide.rename(columns=lambda each: shown(key, each)).rename_axis(_KEYS).reset_index()


def _write_tests(stem: Path, tests: pd.DataFrame, metric: str) -> None:
    """The paper's appendix tables: one method against each other, as "adjusted p, Â12 (effect)".

    To fit a page, the LaTeX has stars in place of p.
    """
    tests = tests[tests["metric"] == metric]
    if not (present := [*tests["a"], *tests["b"]]):
        write_table(stem, pd.DataFrame(columns=["empty", "scope"]))
        return
    reference = _REFERENCE[metric] if _REFERENCE[metric] in present else present[0]
    full: dict[tuple[str, str], dict[str, str]] = {}
    short: dict[tuple[str, str], dict[str, str]] = {}
    for test in against(tests, reference).to_dict("records"):
        key, p, a12 = (test["empty"], test["scope"]), test["p_adjusted"], test["a12"]
        row, brief = (each.setdefault(key, {"empty": key[0], "scope": key[1]}) for each in (full, short))
        row[f"{reference} vs {test['b']}"] = f"{p:.2g}, {a12:.2f} ({test['effect'][0].upper()})"
        brief[abbreviation(test["b"])] = f"{a12:.2f}{'*' * (p < SIGNIFICANCE)}"
    note = (
        f"Â12 of {label(reference)} against each method. Above 0.5, it has the larger values. "
        f"A star marks an adjusted p below {SIGNIFICANCE}."
    )
    layout = Layout(("empty", "scope"), "a12", note=note)
    write_table(stem, pd.DataFrame(list(full.values())), layout, pd.DataFrame(list(short.values())))
