"""A campaign on a live simulator, after which the skipped tests are executed too, to see how many were wrong.

python benchmarks/campaign_live.py conf/system/road.yaml [--tests 600]
"""

import argparse
from tempfile import TemporaryDirectory

import numpy as np

from gentv.campaigns.run import run
from gentv.campaigns.settings import Settings
from gentv.campaigns.summary.content import summary
from gentv.campaigns.summary.failures import Failures
from gentv.campaigns.summary.words import for_terminal
from gentv.config import load_system
from gentv.data.adaptive_random import random_tests
from gentv.execution.executor import Executor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("system")
    parser.add_argument("--tests", type=int, default=600)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--theta", type=float, default=0.9)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    system = load_system(args.system)
    tests = random_tests(system.space, args.tests, args.seed)
    with TemporaryDirectory() as journal, Executor(system, journal) as executor:
        settings = Settings(args.theta, args.method, args.seed)
        outcome = run(system, tests, executor, settings)
        print("\n".join(for_terminal(summary(outcome, system.name, settings, Failures(outcome, str, str)))))
        ledger, skipped = outcome.ledger, np.flatnonzero(outcome.ledger.pending)
        ledger.execute(skipped, "audit")
    print(
        f"\nExecuted after all, the skipped tests took {sum(ledger.executions[row].seconds for row in skipped):.1f} s."
    )
    for name, validator in outcome.validators.items():
        wrong = ledger.contradicts(name, validator.decide(ledger.at(skipped)), skipped)
        print(f"{name}: {wrong.sum()} of {len(skipped)} were wrong.")


if __name__ == "__main__":
    main()
