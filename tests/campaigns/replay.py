"""Campaigns on a suite whose verdicts are known, with no simulator."""

import numpy as np

from gentv.campaigns.baseline import Baseline
from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.brief import for_terminal
from gentv.campaigns.summary.content import summary
from gentv.campaigns.summary.failures import Failures
from gentv.data.requirement import Judgement


def campaign(suite, learn, erring=lambda row: False, margin=None, baseline=None, simulate=None, known=(), **asked):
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

    ledger = WritableLedger(suite.space, suite.columns, ["r"], settings.budget, known)
    result = run_suite(ledger, execute, lambda *given, max_missed: learn(*given), settings, baseline)
    assert len(executed) == len(set(executed)) <= (settings.budget or np.inf)
    return result


def executed_once(margins, has_margins=True):
    """A baseline as a released version left it."""
    verdicts, given = np.where(margins < 0, "fail", "pass"), margins if has_margins else margins * np.nan
    return Baseline("old", {"r": History.of_single_runs(verdicts, given, np.ones(len(margins), bool))})


def summary_of(result):
    failures = Failures(result, "t{}".format, "run {}".format)
    return summary(result, "square", failures, np.ones(len(result.ledger), int))


def told(summary):
    return "\n".join(for_terminal(summary, verbose=True))
