from types import SimpleNamespace

import numpy as np
import pytest

from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.ledger import Execution
from gentv.data.requirement import Judgement
from gentv.execution.records import Job


@pytest.mark.parametrize(("erring", "excused"), [(range(12), True), (range(8, 20), False)])
def test_errors_are_not_expected_of_a_simulator_that_has_just_broken_down(monkeypatch, erring, excused):
    def results(self, rows, rerun):
        for row in rows:
            yield row, Execution({"r": Judgement("error", error="no licence") if row in erring else Judgement("pass")})

    monkeypatch.setattr(Dispatcher, "_wait_for", results)
    told = []
    monkeypatch.setattr(Dispatcher, "job", lambda self, row, rerun: Job({"x": row}))
    executor = SimpleNamespace(has=bool, start=list, expect_errors=lambda: told.append(True))
    dispatcher = Dispatcher(None, SimpleNamespace(deferred=np.arange(30) >= 20), executor)
    list(dispatcher(range(20), 0))
    assert not told
    list(dispatcher(range(20, 30), 0))
    assert bool(told) == excused
