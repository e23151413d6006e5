from types import SimpleNamespace

import numpy as np
import pytest

from gentv.campaigns.dispatcher import Dispatcher
from gentv.campaigns.ledger import Execution
from gentv.campaigns.settings import Settings
from gentv.data.requirement import Judgement


@pytest.mark.parametrize(("erring", "excused"), [(range(12), True), (range(8, 20), False)])
def test_errors_are_not_expected_of_a_simulator_that_has_just_broken_down(monkeypatch, erring, excused):
    def results(self, rows, rerun):
        for row in rows:
            yield row, Execution({"r": Judgement("error", error="no licence") if row in erring else Judgement("pass")})

    monkeypatch.setattr(Dispatcher, "_round", results)
    told = []
    executor = SimpleNamespace(at_once=lambda workers: workers, expect_errors=lambda: told.append(True))
    dispatcher = Dispatcher(None, {}, executor, Settings())
    dispatcher.deferred = np.arange(30) >= 20
    list(dispatcher(range(20), 0))
    assert not told
    list(dispatcher(range(20, 30), 0))
    assert bool(told) == excused
