import warnings

import numpy as np
import pandas as pd
import pytest
from wittgenstein import RIPPER

from gentv.learners.learner import seeded_globals
from gentv.learners.ripper.stages import Index, fit_rules


@pytest.mark.parametrize("seed", range(18))
def test_the_rules_are_those_of_wittgensteins_own_fit(seed):
    rng = np.random.default_rng(seed)
    rows, noise = [5, 30, 120][seed % 3], [0, 0.1, 0.4][seed // 3 % 3]
    columns = [rng.random(rows) < share for share in (0.5, 0.3, 0.7, 0.5, 0.1, 1)]
    wanted = (columns[0] & ~columns[1] | columns[4]) ^ (rng.random(rows) < noise)
    wanted[:2] = True, False
    options = {"k": 1 + seed % 2, "prune_size": [0.2, 0.33, 0.5][seed // 2 % 3]}
    model = RIPPER(**options, random_state=seed)
    with seeded_globals(seed):
        with warnings.catch_warnings(record=True):
            model.fit(pd.DataFrame(dict(enumerate(columns))), y=wanted, pos_class=True)
        ours = fit_rules(Index(columns), wanted, **options, seed=seed)
    assert [[(term.feature, term.val) for term in rule] for rule in ours] == [
        [(cond.feature, cond.val) for cond in rule.conds] for rule in model.ruleset_.rules
    ]
