"""Campaigns on a suite whose verdicts are known, with no simulator."""

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.loop import run_campaign
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.content import summary
from gentv.campaigns.summary.failures import Failures
from gentv.campaigns.summary.words import for_terminal
from gentv.data.requirement import Judgement


def campaign(suite, learn, erring=lambda row: False, margin=None, baseline=None, simulate=None, **asked):
    """`simulate` gives the margin of a row's rerun, for a simulator that is flaky, or None for a crash."""
    executed, settings = [], Settings(**asked)

    def execute(rows, rerun):
        for row in rows:
            executed.append((row, rerun))
            judgement = Judgement("fail" if suite.failed[row] else "pass", np.nan if margin is None else margin[row])
            if simulate and (given := simulate(row, rerun)) is not None:
                judgement = Judgement("fail" if given < 0 else "pass", given)
            elif simulate or erring(row):
                judgement = Judgement("error", error="crash")
            yield row, Execution({"r": judgement}, 2.0)

    ledger = Ledger(suite.space, suite.columns, ["r"], execute, settings.budget, settings.maxfail)
    outcome = run_campaign(ledger, lambda *given, max_missed: learn(*given), settings, baseline)
    assert len(executed) == len(set(executed)) <= (settings.budget or np.inf)
    return outcome


def executed_once(margins, has_margins=True):
    """A baseline as a released version left it."""
    verdicts, given = np.where(margins < 0, "fail", "pass"), margins if has_margins else margins * np.nan
    return Baseline("old", {"r": History.of_single_runs(verdicts, given, np.ones(len(margins), bool))})


def summary_of(outcome, **asked):
    failures = Failures(outcome, "t{}".format, "run {}".format)
    return summary(outcome, "square", Settings(**asked), failures, np.ones(len(outcome.ledger), int))


def told(summary):
    return "\n".join(for_terminal(summary))
