from traceback import format_exception

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import gentv
from gentv import ValidatorClassifier

X = np.random.default_rng(0).uniform(0, 10, (80, 2))
PASSED = X[:, 0] < 6


def test_it_is_learn_under_another_name():
    frame = pd.DataFrame({"verdict": X[:, 0], "id": np.where(X[:, 1] > 5, "fog", "sun")})
    labels = np.where(PASSED, "safe", "unsafe")
    model = clone(ValidatorClassifier(theta=0.8, random_state=3)).fit(frame, labels)
    direct = gentv.learn(frame.assign(y=labels), verdict="y", inputs=["verdict", "id"], theta=0.8, seed=3)
    assert model.validator_.assertions == direct.assertions
    assert model.score(frame, labels) > 0.9
    assert model.predict(frame[:1].assign(id="snow")).tolist() == ["inconclusive"]
    assert model.classes_.tolist() == ["safe", "unsafe"]
    assert model.predict_proba(frame)[:, 1] == pytest.approx(direct.risk(frame).to_numpy())


@pytest.mark.parametrize(
    ("passing", "failing", "options", "abstain"),
    [(1, 0, {}, -1), (1, -1, {}, 0), (0, 1, {"pass_label": 0, "abstain": 9}, 9), ("pass", "fail", {}, "inconclusive")],
)
def test_it_answers_in_the_labels_it_was_given(passing, failing, options, abstain):
    model = ValidatorClassifier(method="majority", theta=0.5, **options).fit(X, np.where(PASSED, passing, failing))
    assert model.validator_.assertions[0].verdict == "pass"
    assert model.predict([[1, 1], [99, 1]]).tolist() == [passing, abstain]


def test_it_works_in_a_pipeline_and_a_search():
    pipeline = make_pipeline(StandardScaler(), ValidatorClassifier(method="majority"))
    search = GridSearchCV(pipeline, {"validatorclassifier__theta": [0.99, 0.5]}, cv=2).fit(X, PASSED.astype(int))
    assert search.best_params_ == {"validatorclassifier__theta": 0.5}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_it_keeps_scikit_learns_conventions():
    # At this θ the baseline never abstains, which the checks would take for a label that was not in y.
    results = check_estimator(ValidatorClassifier(method="majority", theta=0.5), on_fail=None)
    assert len(results) > 40
    failed = [each for each in results if each["status"] == "failed"]
    # One convention is left on purpose: verdicts come from the assertions, and need not be the likeliest class.
    assert {each["check_name"] for each in failed} == {"check_classifiers_train"}
    assert all("np.argmax(y_prob, axis=1), y_pred" in "".join(format_exception(each["exception"])) for each in failed)


def test_misuse_is_refused():
    with pytest.raises(NotFittedError):
        ValidatorClassifier().predict(X)
    with pytest.raises(ValueError, match="binary"):
        ValidatorClassifier().fit(X, np.arange(80) % 3)
