import numpy as np
import pandas as pd

import gentv
from gentv.config import load_study
from gentv.evaluation.statistics import means
from gentv.learners.catalog import METHODS, Method
from gentv.report.figures import over_theta


def test_a_new_learner_is_one_module_and_one_record(monkeypatch, root):
    record = Method("random_forest", "Random forest", "#123456", "o", "gentv.learners.majority")
    monkeypatch.setitem(METHODS, record.name, record)

    runs = pd.DataFrame({"x": np.linspace(0, 1, 20) ** 2, "verdict": "fail"})
    assert str(gentv.learn(runs, "verdict", method="random_forest")) == "True ⇒ fail"
    study = load_study({"overrides": "methods=[random_forest]"}, root / "conf")
    assert (study.learned, study.settings("random_forest")) == (["random_forest"], {})
    results = pd.DataFrame([{"system": "s", "method": record.name, "theta": 0.9, "accuracy": 1, "inconclusive": 0}])
    figure = over_theta(means(results, ["method", "theta"]), "accuracy")
    assert figure.axes[0].lines[0].get_label() == "Random forest"
