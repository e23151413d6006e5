"""How unsure the runs so far leave each pending test. It sets the order of execution, and never a verdict."""

import warnings

import numpy as np

from gentv.data.runs import Runs
from gentv.data.space import InputSpace
from gentv.logic.evaluation import Columns


def uncertainty(runs: Runs, columns: Columns, seed: int) -> np.ndarray:
    """From 0 (sure) to 1 (an even chance), by a forest and a linear model, which go wrong in different places."""
    from sklearn.ensemble import ExtraTreesClassifier
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    asked = _features(runs.space, columns)
    if len(np.unique(runs.failed)) < 2:
        return np.ones(len(asked))
    known = _features(runs.space, runs.columns)
    models = ExtraTreesClassifier(40, min_samples_leaf=2, max_features=0.5, random_state=seed), LogisticRegression()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        failing = np.mean([model.fit(known, runs.failed).predict_proba(asked)[:, 1] for model in models], axis=0)
    # Rounded, so that the last digits of a linear algebra library do not reorder a resumed campaign.
    return np.round(1 - np.abs(2 * failing - 1), 3)


def _features(space: InputSpace, columns: Columns) -> np.ndarray:
    features = []
    for name, domain in space.inputs.items():
        if domain.kind == "category":
            features += [columns[name] == value for value in domain.values]
        else:
            share = (columns[name] - domain.low) / (domain.high - domain.low or 1)
            features.append(4 * np.nan_to_num(share, nan=0.5) - 2)
    return np.column_stack(features).astype(float)
