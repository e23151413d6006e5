import sys

import pytest

import gentv
from gentv.config import load_study
from gentv.data.adaptive_random import random_tests
from gentv.data.declaration import read_space
from gentv.data.flattening import flat_columns, flat_space
from gentv.data.runs import Runs
from gentv.errors import GenTVError
from gentv.learning.fitting import fit
from tests.workflow import toys

RUNS = {"speed": [20 + n * n / 50 for n in range(60)], "verdict": ["pass"] * 30 + ["fail"] * 30}


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tmp_path / "stumps.py"
    sys.modules.pop("stumps", None)


def test_a_function_in_the_working_directory_is_a_method(module):
    module.write_text(toys.LEARNER)
    validator = gentv.learn(RUNS, "verdict", method="stumps.learn")
    assert validator.predict({"speed": [21, 80]}).tolist() == ["pass", "fail"]
    assert validator.provenance["method"] == "stumps.learn"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("pass", "it returned None. Return a list"),
        ("return inputs", "it returned a DataFrame"),
        ("return ['speed > 1']", "'speed > 1', which is no pair"),
        ("return [('speed > 1', True)]", 'the verdict True .* "pass" or "fail"'),
        ("yield 'sped > 1', 'fail'", "Did you mean 'speed'"),
        ("return [('speed >', 'fail')]", "its condition 'speed >'"),
        ("return inputs['grip']", r"KeyError: 'grip' \(stumps.py, line 2\)"),
    ],
)
def test_a_wrong_return_value_is_named(module, body, message):
    module.write_text(f"def learn(inputs, failed, seed):\n    {body}\n")
    with pytest.raises(GenTVError, match=f"the learner stumps.learn: .*{message}"):
        gentv.learn(RUNS, "verdict", method="stumps.learn")


@pytest.mark.parametrize("config", [toys.STUMP, "_target_: stumps.learn\nshare: 0.5\n"], ids=["named", "bare"])
def test_a_config_names_it_and_an_edit_to_what_it_imports_shows(module, root, config):
    (module.parent / "learner").mkdir()
    (module.parent / "learner/stump.yaml").write_text(config)
    module.write_text(f"import numpy\nfrom helpers import limits\n{toys.LEARNER}")
    (module.parent / "helpers").mkdir()

    def study(more=""):
        return load_study({"conf_dir": module.parent, "overrides": f"methods=[stump] {more}"}, root / "conf")

    states = []
    for text in ("low = 1", "low = 2"):
        (module.parent / "helpers/limits.py").write_text(text)
        states.append(study().own_learners["stump"].state)
    assert states[0].keys() == {"stumps.py", "helpers/limits.py", "numpy"}
    assert states[0] != states[1]
    assert study("learner.stump.share=0.2").settings("stump")["share"] == 0.2
    with pytest.raises(GenTVError, match="Did you mean 'share'"):
        study("+learner.stump.shar=0.2")


def test_it_sees_a_list_as_aggregates(module):
    module.write_text("def learn(inputs, failed, seed):\n    return [(f'`{inputs.columns[0]}` > 1', 'fail')]\n")
    cars = {"type": "list", "length": [1, 3], "of": {"ahead": {"type": "real", "low": 0, "high": 9}}}
    columns = random_tests(space := read_space({"inputs": {"cars": cars}}), 20, 0)
    failed = flat_columns(flat_space(space), columns)["count(cars)"] > 1
    (assertion,) = fit("stumps.learn", Runs.of(space, columns, failed), [0.9], 0)[0.9].assertions
    assert (str(assertion.condition), assertion.support) == ("count(cars) > 1", failed.sum())
