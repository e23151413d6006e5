"""Score `gentv.learn` on held-out tests of any folder of tables, beside a black box.

python benchmarks/validators.py FOLDER [--train 200] [--rare] [--margins] [--learners gentv stack]

missed    share of the failing tests that are called passing
skipped   share of the tests that get a verdict
wrong     share of those that get the wrong one
net       share of the tests decided rightly, less θ / (1 - θ) times the share decided wrongly
safe_net  net, with a missed failure priced as though at least half of the tests failed
auc       the chance that a failing test is ranked above a passing one
effort    what there is to read: the comparisons, and the operands of each distinct quantity in them
agreeing  share of the seeds whose main quantity is the commonest one, weights aside
"""

import argparse
import ast
import re
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import ExtraTreesClassifier, StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from tables import inputs_of, nets, shares, splits, table_arguments

import gentv
from gentv.logic.algebra.shapes import factors, summands
from gentv.logic.conditions import comparisons, to_text
from gentv.validator.validator import Validator

Result = tuple[np.ndarray, np.ndarray, Validator | None]
"""Verdicts, risks, and the validator if there is one."""


def as_shipped(train: pd.DataFrame, test: pd.DataFrame, seed: int, args: argparse.Namespace) -> Result:
    learn = partial(gentv.learn, theta=args.theta, method=args.method, max_missed=args.max_missed, certify=args.certify)
    if args.margins and "margin" in train:
        validator = learn(train.drop(columns="verdict"), passes_if="margin >= 0", seed=seed)
    else:
        validator = learn(train.drop(columns="margin", errors="ignore"), verdict="verdict", seed=seed)
    return validator.predict(test).to_numpy(str), validator.risk(test).to_numpy(), validator


def stack(train: pd.DataFrame, test: pd.DataFrame, seed: int, args: argparse.Namespace) -> Result:
    """Extra trees, a linear model and an SVM under a logistic layer, deciding for the best expected safe_net."""
    failed = (train.verdict == "fail").to_numpy()
    if min(failed.sum(), (~failed).sum()) < 4:
        return np.full(len(test), "inconclusive"), np.zeros(len(test)), None
    numbers = pd.get_dummies(pd.concat([train, test])[list(inputs_of(test))]).to_numpy(float)
    trees = ExtraTreesClassifier(100, min_samples_leaf=2, max_features=0.5, random_state=seed)
    scaled = [make_pipeline(StandardScaler(), each) for each in (LogisticRegression(), SVC(C=3), LogisticRegression())]
    model = StackingClassifier([("trees", trees), ("linear", scaled[0]), ("kernel", scaled[1])], scaled[2], cv=4)
    risk = model.fit(numbers[: len(train)], failed).predict_proba(numbers[len(train) :])[:, 1]
    miss = args.theta / (1 - args.theta) * max(0.5 / failed.mean(), 1)
    return np.select([risk >= args.theta, risk * miss <= 1 - risk], ["fail", "pass"], "inconclusive"), risk, None


LEARNERS = {"gentv": as_shipped, "stack": stack}


def effort(validator: Validator) -> int:
    """Counted on the conditions as they are printed, where a list of categories is one comparison."""
    texts = [to_text(each.condition, lambda name: "_" + re.sub(r"\W", "_", name)) for each in validator.assertions]
    terms = [node for text in texts for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Compare)]
    sides = {ast.dump(side): list(ast.walk(side)) for term in terms for side in (term.left, *term.comparators)}
    named = [nodes for nodes in sides.values() if any(isinstance(node, ast.Name) for node in nodes)]
    return len(terms) + sum(isinstance(node, ast.Name | ast.Constant) for nodes in named for node in nodes)


def main_quantity(validator: Validator) -> str:
    """The quantity that most tests are compared by, without its weights and signs."""
    uses: Counter[str] = Counter()
    for assertion in validator.assertions:
        for term in comparisons(assertion.condition):
            parts = (sorted((str(f), abs(n)) for f, n in factors(part)[1].items()) for _, part in summands(term.left))
            uses[str(sorted(parts))] += assertion.support * (term.operator not in ("==", "!="))
    return max(uses, key=uses.__getitem__, default="")


def score(learner: str, train: pd.DataFrame, test: pd.DataFrame, seed: int, args: argparse.Namespace) -> dict:
    said, risk, validator = LEARNERS[learner](train, test, seed, args)
    failed, row = (test.verdict == "fail").to_numpy(), shares(said, test) | nets(said, test, args.theta)
    row["auc"] = roc_auc_score(failed, risk) if 0 < failed.mean() < 1 else np.nan
    return row | ({"effort": effort(validator), "agreeing": main_quantity(validator)} if validator else {})


def main() -> None:
    parser = table_arguments(__doc__, seeds=5)
    parser.add_argument("--train", type=int, default=200)
    parser.add_argument("--margins", action="store_true", help="let GenTV see the margin column")
    parser.add_argument("--same-runs", action="store_true", help="vary only the learner's seed, not the runs")
    parser.add_argument("--max-missed", type=float)
    parser.add_argument("--certify", type=float)
    parser.add_argument("--learners", nargs="+", choices=list(LEARNERS), default=["gentv", "stack"])
    args = parser.parse_args()
    firsts: dict[str, list[pd.DataFrame]] = {}
    jobs = [
        (name, learner, *(firsts.setdefault(name, split) if args.same_runs else split), seed)
        for name, seed, *split in splits(args)
        for learner in args.learners
    ]
    if not jobs:
        parser.error(f"{args.folder} holds no CSV table with enough distinct inputs")
    rows = Parallel(-1)(delayed(score)(*job[1:], args) for job in jobs)
    scores = pd.DataFrame(rows, pd.MultiIndex.from_tuples([job[:2] for job in jobs], names=["table", "learner"]))
    commonest = {"agreeing": lambda found: found[found != ""].value_counts(normalize=True).max()}
    by_table = scores.groupby(["table", "learner"], sort=False).agg(
        {name: commonest.get(name, "mean") for name in scores}
    )
    print(by_table.round(3).to_string(), end="\n\n")
    print(by_table.groupby("learner", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
