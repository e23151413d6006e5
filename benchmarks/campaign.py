"""Campaigns from a cold start, with a table of recorded verdicts in the simulator's place.

python benchmarks/campaign.py TABLES_FOLDER [--tests 2000] [--seeds 1] [--rare] [--margins]
                              [--find-failures 0.25 | --budget 100] [--certify 0.05] [--halve]

    executed, found, missed   shares of the suite, and of its failures
    wrong, held               the share of wrong predictions, and whether the audit's interval held it
    bound_held, bound_width   of the audit's bound on the failures left
    range_held, range_width   of the forecast's range for them
    rate_held, rate_error     of the failure rate: whether the forecast's range held it, and the relative error
    halved                    with --halve: the bound after the audit that the summary advises, over the bound before
    more, advised             the executions that this took, and those that the summary announced
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from tables import as_runs, shuffled_tables, table_arguments

from gentv.campaigns.audit import size_to_halve
from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.run import run_suite
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.remainder import failure_rate, failures_left
from gentv.data.requirement import Judgement
from gentv.data.runs import Runs
from gentv.learning.fitting import fit


def replay(runs: Runs, settings: Settings, halve: bool = False) -> dict[str, float]:
    truth, started = np.where(runs.failed, "fail", "pass"), time.process_time()
    margins = np.full(len(runs), np.nan) if runs.margin is None else runs.margin

    def execute(rows: Sequence[int], _: int) -> Iterator[tuple[int, Execution]]:
        return ((row, Execution({"r": Judgement(truth[row], margins[row])})) for row in rows)

    ledger = WritableLedger(runs.space, runs.columns, ["r"], settings.budget)
    outcome = run_suite(ledger, execute, partial(fit, settings.method), settings)
    said, audit = outcome.requirements["r"].verdicts, outcome.requirements["r"].audit
    missed, wrong = (said == "pass")[runs.failed], (said != truth)[outcome.predicted]
    forecast, rate = failures_left(outcome, "r"), failure_rate(outcome, "r", np.ones(len(runs), int))
    low, high = forecast["failures_left"] if forecast else (0, 0)
    left = (ledger.pending & runs.failed & (said != "fail")).sum()
    result = {
        "executed": 1 - ledger.pending.mean(),
        "found": 1 - ledger.pending[runs.failed].mean(),
        "missed": missed.mean(),
        "wrong": wrong.mean() if audit else np.nan,
        "held": audit.interval[0] <= wrong.mean() <= audit.interval[1] if audit else np.nan,
        "bound_held": audit.left[0] <= missed.sum() <= audit.left[1] if audit else np.nan,
        "range_held": low <= left <= high if forecast else np.nan,
        "range_width": high - low if forecast else np.nan,
        "bound_width": audit.left[1] - audit.left[0] if audit else np.nan,
        "rate_held": rate["forecast"][0] <= runs.failed.mean() <= rate["forecast"][1] if forecast else np.nan,
        "rate_error": abs(rate["likely"] / runs.failed.mean() - 1),
        "audit": Counter(ledger.reasons.values())["audit"],
        "cpu_s": time.process_time() - started,
    }
    if halve and audit and (size := size_to_halve(audit, int((said[outcome.predicted] == "pass").sum()))):
        again = WritableLedger(runs.space, runs.columns, ["r"])
        after = (
            run_suite(again, execute, partial(fit, settings.method), replace(settings, audit=size))
            .requirements["r"]
            .audit
        )
        result["halved"] = after.left[1] / audit.left[1] if after else 0
        result["more"], result["advised"] = again.spent - ledger.spent, size - audit.audited
    return result


def main() -> None:
    parser = table_arguments(__doc__, seeds=1)
    parser.add_argument("--tests", type=int, default=2000)
    parser.add_argument("--find-failures", type=float, metavar="SHARE", help="search this share of the suite")
    parser.add_argument("--budget", type=int)
    parser.add_argument("--halve", action="store_true")
    parser.add_argument("--certify", type=float)
    parser.add_argument("--margins", action="store_true", help="let the campaign see the margins")
    args, rows = parser.parse_args(), []
    for name, seed, table in shuffled_tables(args):
        runs, share = as_runs(table[: args.tests], args.margins), args.find_failures
        mode, budget = ("find-failures", int(share * len(runs))) if share else ("skip", args.budget)
        settings = Settings(args.theta, args.method, seed, mode, certify=args.certify, budget=budget)
        rows.append({"table": name} | replay(runs, settings, args.halve))
    result = pd.DataFrame(rows).set_index("table").astype(float)
    print(result.groupby("table").mean().round(3).to_string(), end="\n\n")
    print(result.agg(["mean", "count"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
