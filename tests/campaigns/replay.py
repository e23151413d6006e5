"""Campaigns on a suite whose verdicts are known, with no simulator."""

import numpy as np

from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.loop import run_campaign
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.content import summary
from gentv.data.requirement import Judgement


def campaign(suite, learn, erring=lambda row: False, margin=None, baseline=None, **asked):
    executed, settings = [], Settings(**asked)

    def execute(rows, rerun):
        for row in rows:
            executed.append((row, rerun))
            judgement = Judgement("fail" if suite.failed[row] else "pass", np.nan if margin is None else margin[row])
            yield row, Execution({"r": Judgement("error", error="crash") if erring(row) else judgement}, 2.0)

    ledger = Ledger(suite.space, suite.columns, ["r"], execute, settings.budget)
    outcome = run_campaign(ledger, lambda *given, max_missed: learn(*given), settings, baseline)
    assert len(executed) == len(set(executed)) <= (settings.budget or np.inf)
    return outcome


def summary_of(outcome, **asked):
    return summary(outcome, "square", Settings(**asked))
