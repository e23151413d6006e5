"""How long a campaign takes on many workers, as a share of the time that executing the whole suite takes on them.

python benchmarks/campaign_workers.py [--tests 2000] [--workers 32] [--batch-size 10]

A shell script stands in for the simulator. It sleeps from 1 to 5 seconds, and 3% of the tests fail.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np

import gentv

SCRIPT = (
    'sleep $(( 1 + $5 % 5 ))\nawk "BEGIN {print \\"margin =\\", 1.45 - $1 * $1 - $2 * (1 - 0.4 * $3) + 0.05 * $4}"\n'
)
MEAN_SECONDS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tests", type=int, default=2000)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--batch-size", type=int)
    args = parser.parse_args()
    tests = dict(zip("abcd", np.random.default_rng(0).random((4, args.tests)).round(6), strict=True))
    failing = 1.45 - tests["a"] ** 2 - tests["b"] * (1 - 0.4 * tests["c"]) + 0.05 * tests["d"] < 0
    argv = ["sh", "{{home}}/slow.sh", *(f"{{{{{name}}}}}" for name in (*tests, "seed"))]
    system = {
        "inputs": {name: {"type": "real", "low": 0, "high": 1} for name in tests},
        "requirements": {"holds": {"passes_if": "margin > 0"}},
        "simulator": {"_target_": "gentv.simulators.Program", "argv": argv, "stdout": "pairs"},
    }
    with tempfile.TemporaryDirectory() as folder:
        (work := Path(folder)).joinpath("slow.sh").write_text(SCRIPT)
        (work / "slow.yaml").write_text(json.dumps({"slow": system}))
        began = time.monotonic()
        verdicts, summary = gentv.campaign(
            work / "slow.yaml", tests, work / "out", workers=args.workers, batch_size=args.batch_size
        )
        seconds = time.monotonic() - began
    print(f"executed      {summary['executed'] / args.tests:.0%}")
    print(f"missed        {(failing & (verdicts.verdict == 'pass')).sum()} of {failing.sum()}")
    print(f"time          {seconds / (args.tests * MEAN_SECONDS / args.workers):.0%} ({seconds:.0f} s)")
    print(f"workers busy  {summary['seconds_spent'] / args.workers / seconds:.0%}")


if __name__ == "__main__":
    main()
