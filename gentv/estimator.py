"""`gentv.learn` as a scikit-learn classifier that may abstain."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d, validate_data

from gentv.api import learn
from gentv.errors import GenTVError
from gentv.formats.tables.vocabulary import conventional_verdict


class ValidatorClassifier(ClassifierMixin, BaseEstimator):
    """`gentv.learn` as a classifier that may abstain. Every column of X is an input, and y has at most two classes.

    `score` is the paper's accuracy: the share of all tests that are decided rightly.

    Parameters
    ----------
    theta, method, certify, max_missed, categorical
        As for `gentv.learn`.
    pass_label : optional
        The class that means pass; by default "pass", "safe", True or 1, or else the greater class.
    abstain : optional
        What an inconclusive test is predicted as; by default "inconclusive" among classes of text, and otherwise -1
        (0 where -1 is a class).
    random_state : int
        The seed.

    Attributes
    ----------
    validator_ : Validator
        What was learned.
    classes_ : ndarray
        The classes of y, in the order of the columns of `predict_proba`.

    Examples
    --------
    >>> import numpy as np
    >>> from gentv import ValidatorClassifier
    >>> X = np.random.default_rng(0).uniform(0, 100, (100, 2))
    >>> model = ValidatorClassifier().fit(X, np.where(X[:, 0] > 60, "fail", "pass"))
    >>> model.predict([[10, 50], [90, 50], [500, 50]]).tolist()
    ['pass', 'fail', 'inconclusive']
    >>> model.predict_proba([[10, 50]]).round().tolist()
    [[0.0, 1.0]]
    """

    def __init__(
        self,
        *,
        theta: float = 0.9,
        method: str = "auto",
        certify: float | None = None,
        max_missed: float | None = None,
        categorical: Sequence[str] | None = None,
        pass_label: Any = None,
        abstain: Any = None,
        random_state: int = 0,
    ) -> None:
        self.theta = theta
        self.method = method
        self.certify = certify
        self.max_missed = max_missed
        self.categorical = categorical
        self.pass_label = pass_label
        self.abstain = abstain
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Learn a validator from the inputs X, a frame or an array, and their verdicts y."""
        frame, y = self._frame(X, reset=True), column_or_1d(y, warn=True)
        check_consistent_length(frame, y)
        assert_all_finite(y, input_name="y")
        check_classification_targets(y)
        if len(classes := np.unique(y)) > 2:
            raise GenTVError("Only binary classification is supported. Give y one label for pass and one for fail.")
        self.classes_ = classes
        self.labels_ = self._labels(classes.tolist())
        verdict = "verdict"
        while verdict in frame:
            verdict += "'"
        self.validator_ = learn(
            frame.reset_index(drop=True).assign(**{verdict: np.where(y == self.labels_["pass"], "pass", "fail")}),
            verdict,
            inputs=list(frame.columns),
            categorical=self.categorical,
            theta=self.theta,
            method=self.method,
            certify=self.certify,
            max_missed=self.max_missed,
            seed=self.random_state or 0,
        )
        return self

    def predict(self, X: Any) -> np.ndarray:
        """A class for each row of X, or `abstain` where no assertion decides it."""
        check_is_fitted(self)
        return np.array(self.validator_.predict(self._frame(X, reset=False)).map(self.labels_).tolist())

    def predict_proba(self, X: Any) -> np.ndarray:
        """For each row of X, the chance of each class, from `validator_.risk`.

        It ranks tests. `predict` follows the assertions alone, and so need not give the likeliest class.
        """
        check_is_fitted(self)
        risk = self.validator_.risk(self._frame(X, reset=False)).to_numpy()
        chances = np.column_stack([1 - risk if each == self.labels_["pass"] else risk for each in self.classes_])
        return chances / chances.sum(axis=1, keepdims=True)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.classifier_tags.poor_score = True
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def _frame(self, X: Any, *, reset: bool) -> pd.DataFrame:
        """An array's columns are named x0, x1, …"""
        is_frame = isinstance(X, pd.DataFrame)
        checked = validate_data(self, X, reset=reset, skip_check_array=is_frame, dtype=None, ensure_all_finite=False)
        names = getattr(self, "feature_names_in_", [f"x{column}" for column in range(self.n_features_in_)])
        return (X if is_frame else pd.DataFrame(checked)).set_axis(list(names), axis=1)

    def _labels(self, classes: list[Any]) -> dict[str, Any]:
        passing = self.pass_label
        if passing is None:
            rank = {"pass": 2, None: 1, "fail": 0}
            passing = max(reversed(classes), key=lambda label: rank[conventional_verdict(str(label))])
            if len(classes) == 1 and conventional_verdict(str(passing)) == "fail":
                passing = None
        elif len(classes) == 2 and passing not in classes:
            raise GenTVError(f"pass_label is {passing!r}, but the classes are {classes}. Give one of them.")
        usual = "inconclusive" if isinstance(classes[0], str) else next(n for n in (-1, 0, -2) if n not in classes)
        abstain = usual if self.abstain is None else self.abstain
        failing = next((label for label in classes if label != passing), abstain)
        return {"pass": abstain if passing is None else passing, "fail": failing, "inconclusive": abstain}
