"""What each part of `auto` is worth: the safe net that is lost when that part alone is left out.

python benchmarks/auto_parts.py FOLDER [--train 200] [--seeds 3] [--rare] [--parts bands totals] [-o ROWS.csv]

gain      safe net with the part, less that without, as a mean over tables and seeds; and its standard error
best      the largest such gain on one table, and that table
missed    how much larger a share of the failures is missed without the part
effort    how much more there is to read without it

The runs have no margins, except for the part `margins`, which also leaves out each of their two members.
validators.py defines the measures.
"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from tables import as_runs, inputs_of, nets, shares, splits, table_arguments
from threadpoolctl import threadpool_limits
from validators import effort

from gentv.learners.auto import distillation
from gentv.learners.auto.student import copula, search_space, selection
from gentv.learners.auto.teacher import ensemble, one_formula
from gentv.learners.auto.teacher.sparse import pools, steps
from gentv.learners.auto.teacher.sparse.chain import Chain
from gentv.learning import fitting
from gentv.validator.assertion import score
from gentv.validator.consistency.conflicts import ConflictFinder

Change = tuple[Any, str, Any]
"""A module or class, one of its names, and what stands in for it."""
_weights = ensemble.Weighting.weights


def nothing(*_: Any) -> list:
    return []


def unweighted(member: str) -> Change:
    def weights(weighting: ensemble.Weighting, members: dict) -> dict[str, float]:
        return dict.fromkeys(members, 0.0) | _weights(
            weighting, {name: each for name, each in members.items() if name != member}
        )

    return ensemble.Weighting, "weights", weights


PARTS: dict[str, list[Change]] = {
    "dense member": [unweighted("dense")],
    "sparse member": [unweighted("sparse"), (ensemble.Teacher, "sparse", None)],
    "law member": [(ensemble, "fit_lawful", nothing)],
    "hedge": [(ensemble, "WEIGHTING", ensemble.WEIGHTING._replace(most_at_random=0))],
    "sharpening": [(ensemble, "WEIGHTING", ensemble.WEIGHTING._replace(sharpened_beyond=1))],
    "bands": [(one_formula, "find_bands", nothing)],
    "totals": [(one_formula, "like_totals", nothing)],
    "pairs": [(one_formula, "like_pairs", nothing)],
    "plainer laws": [(one_formula, "_INDISTINCT", 1e-9)],
    "moved steps": [(Chain, "_move_step", nothing)],
    "tilted steps": [(steps, "_widened", nothing), (steps, "_wobbled", nothing), (steps, "_narrowed", nothing)],
    "two-input factors": [(ensemble, "factor_pools", lambda design, _: [pools.single_input_pool(design)])],
    "clusters": [(copula, "_WIDTHS", np.ones(len(copula._WIDTHS)))],
    "scores": [(search_space, "fitted_sums", nothing)],
    "settings in scores": [(search_space, "_settings", nothing)],
    "curves": [(search_space, "_curves", nothing)],
    "patterns": [(search_space, "_patterns", nothing)],
    "counterexamples": [(selection, "_PRESSURES", (0,))],
    "significance": [(distillation, "beyond_chance", lambda candidates, *_: candidates)],
}
MARGIN_PARTS: dict[str, list[Change]] = {name: [unweighted(name)] for name in ("dense margin", "sparse margin")}
_REFITS = {
    "fit_lawful": ("bands", "totals", "pairs"),
    "fit_sparse": ("law member", "moved steps", "tilted steps", "two-input factors"),
    "fit_dense": (),
    "margin_members": (),
}
"""Each member is fitted once for a split, and again only without these parts."""


def once(fit: Callable) -> Callable:
    kept = []

    def remembered(*arguments: Any, **keywords: Any) -> Any:
        if not kept:
            kept.append(fit(*arguments, **keywords))
        return kept[0]

    return remembered


def measure(train: pd.DataFrame, test: pd.DataFrame, seed: int, theta: float, parts: list[str]) -> dict[str, dict]:
    """The scores of the whole, and of the whole less each part."""
    fits = {name: once(getattr(ensemble, name)) for name in _REFITS}

    def scores(part: str | None, margins: bool = False) -> dict[str, float]:
        kept = [(ensemble, name, fit) for name, fit in fits.items() if part not in _REFITS[name]]
        with ExitStack() as patches:
            for change in (*kept, *(PARTS | MARGIN_PARTS).get(part, ())):
                patches.enter_context(patch.object(*change))
            runs = as_runs(train, margins)
            scored = score(distillation.Distillation.of(runs, seed).candidates(theta), runs)
            validator = fitting.validators([{theta: scored}], [theta], ConflictFinder(runs.space), seed)[theta]
        said = validator.decide(inputs_of(test))
        return shares(said, test) | nets(said, test, theta) | {"effort": effort(validator)}

    def loss(whole: dict[str, float], less: dict[str, float]) -> dict[str, float]:
        return {"gain": whole["safe_net"] - less["safe_net"]} | {n: less[n] - whole[n] for n in ("missed", "effort")}

    whole = scores(None)
    found = {part: loss(whole, scores(part)) for part in parts if part in PARTS}
    if "margins" in parts and "margin" in train:
        informed = scores(None, margins=True)
        found["margins"] = loss(informed, whole)
        found |= {part: loss(informed, scores(part, margins=True)) for part in MARGIN_PARTS}
    return found


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    by_part, by_table = rows.groupby("part", sort=False), rows.groupby(["table", "part"]).gain.mean().unstack()
    means = by_part[["gain", "missed", "effort"]].mean()
    means.insert(1, "error", by_part.gain.sem())
    return means.assign(best=by_table.max(), on=by_table.idxmax())


def main() -> None:
    parser = table_arguments(__doc__, seeds=3)
    parser.add_argument("--train", type=int, default=200)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "margins"], default=[*PARTS, "margins"])
    parser.add_argument("-o", "--output", type=Path, help="also write a row for each table, seed and part")
    args = parser.parse_args()
    with threadpool_limits(1):
        rows = pd.DataFrame(
            {"table": name, "seed": seed, "part": part, **loss}
            for name, seed, train, test in splits(args)
            for part, loss in measure(train, test, seed, args.theta, args.parts).items()
        )
    if rows.empty:
        parser.error(f"{args.folder} holds no CSV table with enough distinct inputs")
    if args.output:
        rows.to_csv(args.output, index=False)
    print(summary(rows).round(3).to_string())


if __name__ == "__main__":
    main()
