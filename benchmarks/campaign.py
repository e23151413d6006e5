"""Campaigns from a cold start, with a table of recorded verdicts in the simulator's place.

python benchmarks/campaign.py TABLES_FOLDER [--tests 2000] [--seeds 1] [--method auto]
"""

import time
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from tables import as_runs, shuffled_tables, table_arguments

from gentv.campaigns.ledger import Execution, Ledger
from gentv.campaigns.loop import run_campaign
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs
from gentv.learning.fitting import fit


def replay(runs: Runs, method: str, theta: float, seed: int) -> dict[str, float]:
    verdicts, started = np.where(runs.failed, "fail", "pass"), time.process_time()
    margins = np.full(len(runs), np.nan) if runs.margin is None else runs.margin
    executions = [Execution({"r": Judgement(*each)}) for each in zip(verdicts, margins, strict=True)]
    ledger = Ledger(runs.space, runs.columns, ["r"], lambda rows: [executions[row] for row in rows])
    outcome = run_campaign(ledger, partial(fit, method), theta, seed)
    wrong = (outcome.validators["r"].decide(runs.columns) != verdicts)[ledger.pending]
    low, high = outcome.audits["r"].interval if len(wrong) else (np.nan, np.nan)
    reasons = Counter(ledger.reasons.values())
    return {
        "saved": ledger.pending.mean(),
        "wrong": wrong.mean() if len(wrong) else np.nan,
        "low": low,
        "high": high,
        "checks": reasons["check"],
        "audit": reasons["audit"],
        "withdrawn": len(outcome.withdrawals),
        "cpu_s": time.process_time() - started,
    }


def main() -> None:
    parser = table_arguments(__doc__, seeds=1)
    parser.add_argument("--tests", type=int, default=2000)
    args = parser.parse_args()
    result = pd.DataFrame(
        {"table": name, "seed": seed} | replay(as_runs(table[: args.tests]), args.method, args.theta, seed)
        for name, seed, table in shuffled_tables(args)
    )
    print(result.round(3).to_string(index=False))
    print(f"\nmean saved {result.saved.mean():.3f}, most wrong {result.wrong.max():.3f}")
    skipping = result.dropna()
    print(f"the interval held in {skipping.wrong.between(skipping.low, skipping.high).sum()} of {len(skipping)}")


if __name__ == "__main__":
    main()
