import pandas as pd
import pytest

import gentv
from tests import scenarios

pytestmark = pytest.mark.slow


def test_a_study_of_scenarios(workflow):
    (folder := workflow.folder / "mine/system").mkdir(parents=True)
    scenarios.write_system(folder).rename(folder / "drive.yaml")
    data, saved = "results/demo/data/drive_legal/train.csv", "results/demo/validators/drive_in_lane"
    overrides = "system=[drive] methods=[majority] runs=1 budget.train=40 budget.test=10 budget.reruns=1"
    workflow.run(data, saved, overrides=overrides, conf_dir="mine")
    tests = pd.read_csv(workflow.folder / data)
    assert ((tests.verdict_0 == "fail") == (tests.speed > 31.25)).all()
    validator = gentv.load(min((workflow.folder / saved).glob("*.json")))
    assert validator.provenance["tests"] == (tests.kind == "curve").sum()
    assert ((validator.predict(tests) == "n/a") == (tests.kind != "curve")).all()
