"""Histories written out by hand."""

from dataclasses import replace

import numpy as np

from gentv.campaigns.history import History
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.strategy import Round
from gentv.data.requirement import Judgement
from tests.known_truth import SQUARE


def night(*margins):
    """Each test's margins tonight, in turn; None for an error, and a word for a prediction."""

    def execute(rows, rerun):
        for row in rows:
            margin = margins[row][rerun]
            judged = Judgement("error") if margin is None else Judgement("fail" if margin < 0 else "pass", margin)
            yield row, Execution({"r": judged})

    ledger = WritableLedger(SQUARE, dict.fromkeys("xy", np.zeros(len(margins))), ["r"])
    sizes = np.array([0 if isinstance(each, str) else len(each) for each in margins])
    reruns = [Round(reruns=np.flatnonzero(sizes > rerun)) for rerun in range(1, sizes.max())]
    Loop(ledger, execute).follow(lambda _: [Round({"all": np.flatnonzero(sizes)}), *reruns])
    found = History.of(ledger, "r")
    return replace(
        found, verdicts=np.array([m if isinstance(m, str) else v for m, v in zip(margins, found.verdicts, strict=True)])
    )
