import numpy as np
import pandas as pd

import gentv
from tests.learners.auto.learning import uniform


def test_the_order_of_the_columns_changes_only_that_of_the_validators_inputs():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(uniform(120, speed=(5, 40), gap=(5, 90), x2=(0, 1), x10=(0, 1)))
    table["road"], table["lights"] = rng.choice(["dry", "wet", "icy"], 120), rng.integers(2, size=120)
    strain = table.speed / table.gap * np.where(table.road == "dry", 1, 1.5) + rng.normal(0, 0.1, 120)
    table["verdict"] = np.where(strain > 0.7, "fail", "pass")
    given, turned = (gentv.learn(each, verdict="verdict") for each in (table, table.iloc[:, ::-1]))
    assert given.assertions
    assert (turned.assertions, turned.quantities) == (given.assertions, given.quantities)
    assert turned.risk(table).tolist() == given.risk(table).tolist()
    assert given.space.names == turned.space.names[::-1] == ("speed", "gap", "x2", "x10", "road", "lights")
