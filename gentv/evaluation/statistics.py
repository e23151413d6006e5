"""Means and pairwise tests over a table of results, with a row per system, method, run and θ."""

from itertools import combinations

import numpy as np
import pandas as pd

from gentv.evaluation.metrics import METRICS
from gentv.learners.catalog import METHODS

SIGNIFICANCE = 0.05
WAYS = ("counted", "left_out")
"""What becomes of a validator that decides nothing. The paper leaves it out."""
_COLUMNS = ["metric", "scope", "empty", "a", "b", "p", "p_adjusted", "a12", "effect"]


def both_ways(results: pd.DataFrame) -> pd.DataFrame:
    """The results once for each of WAYS, named in the column `empty`."""
    decisive = results[results["inconclusive"] < 1]
    return pd.concat([results.assign(empty="counted"), decisive.assign(empty="left_out")], ignore_index=True)


def means(results: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Each case study weighs the same, however many of its validators are left out."""
    measures = [name for name in ("missed", *METRICS, "inconclusive") if name in results]
    per_system = both_ways(results).groupby(list(dict.fromkeys(["empty", *by, "system"])), sort=False)[measures].mean()
    return per_system.groupby(["empty", *by], sort=False).mean().reset_index()


def robustness(results: pd.DataFrame) -> pd.DataFrame:
    """Accuracy and its average absolute deviation over training sets and runs, per θ; then the mean over θ."""
    table, keys = both_ways(results), ["system", "method", "empty"]
    table["aad"] = (table["accuracy"] - table.groupby([*keys, "theta"])["accuracy"].transform("mean")).abs()
    per_theta = table.groupby([*keys, "theta"], sort=False)[["accuracy", "aad"]].mean()
    everyone = pd.MultiIndex.from_product([results["system"].unique(), results["method"].unique(), WAYS], names=keys)
    return per_theta.groupby(keys).mean().reindex(everyone).reset_index()


def compare(results: pd.DataFrame, metrics: tuple[str, ...] = METRICS) -> pd.DataFrame:
    """Mann-Whitney U and Â12 for each pair of methods, per θ and per system.

    Benjamini-Hochberg adjusts within a family: one metric, one way of counting, and all θ or all systems.
    """
    from scipy.stats import false_discovery_control

    rows = []
    for metric in (name for name in metrics if name in results):
        for empty, counted in both_ways(results).dropna(subset=metric).groupby("empty", sort=False):
            for key in ("theta", "system"):
                family = [
                    {"metric": metric, "scope": str(scope), "empty": empty} | test
                    for scope, part in counted.groupby(key, sort=key == "theta")
                    for test in _pairwise(part, metric)
                ]
                adjusted = false_discovery_control([test["p"] for test in family])
                rows += [test | {"p_adjusted": p} for test, p in zip(family, adjusted, strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def against(tests: pd.DataFrame, method: str) -> pd.DataFrame:
    """The tests that involve `method`, turned so that it is `a`."""
    turned = tests[tests["b"] == method].rename(columns={"a": "b", "b": "a"})
    return pd.concat([tests[tests["a"] == method], turned.assign(a12=1 - turned["a12"])]).sort_index()


def effect_size(a12: float) -> str:
    """Vargha and Delaney's classes, the same on both sides of 0.5."""
    larger = round(max(a12, 1 - a12), 12)
    classes = (("large", 0.71), ("medium", 0.64), ("small", 0.56))
    return next((name for name, least in classes if larger >= least), "negligible")


def _pairwise(results: pd.DataFrame, metric: str) -> list[dict]:
    from scipy.stats import mannwhitneyu

    samples = {str(method): values.to_numpy() for method, values in results.groupby("method")[metric]}
    tests = []
    for a, b in combinations([method for method in dict.fromkeys([*METHODS, *samples]) if method in samples], 2):
        if np.ptp(np.concatenate([samples[a], samples[b]])) == 0:
            p, a12 = 1.0, 0.5
        else:
            u, p = mannwhitneyu(samples[a], samples[b])
            a12 = u / (len(samples[a]) * len(samples[b]))
        tests.append({"a": a, "b": b, "p": float(p), "a12": float(a12), "effect": effect_size(a12)})
    return tests
