"""From the cut-in variation of UN Regulation 157 to a whole campaign, with the stand-in player in esmini's place.

python benchmarks/scenario_campaign.py SUITES [--sample N] [--workers N] [--keep DIR] [CAMPAIGN FLAG…]

SUITES is the folder that holds `alks/`. The true verdicts come from the stand-in's model, played in this process.
They say nothing about esmini or a real car.
"""

import argparse
import csv
import os
import py_compile
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from gentv.config import load_system

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import stand_in_player

VARIATION = "alks/alks_scenario_4_4_1_cut_in_no_collision_variation.xosc"
STEP = 0.05  # s, as in the imported system


def install_stand_in(folder: Path) -> dict[str, str]:
    """An environment whose `esmini` is the stand-in, compiled once instead of at every start."""
    folder.mkdir(parents=True, exist_ok=True)
    py_compile.compile(stand_in_player.__file__, str(compiled := folder / "stand_in_player.pyc"))
    (shim := folder / "esmini").write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, "-S", "-I", str(compiled)])} "$@"\n'
    )
    shim.chmod(0o755)
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def timed(environment: dict[str, str], *arguments: object) -> float:
    started = time.monotonic()
    subprocess.run([sys.executable, "-m", "gentv", *map(str, arguments)], env=environment, check=True)
    return time.monotonic() - started


def true_verdicts(template: Path, tests: list[dict[str, str]]) -> list[str]:
    defaults, entries, vehicles = stand_in_player.read_scenario(str(template))
    played = (stand_in_player.play(defaults | test, entries, vehicles, STEP) for test in tests)
    return ["fail" if any(hit for *_, hit in steps) else "pass" for steps in played]


def main(folder: Path, args: argparse.Namespace, flags: list[str]) -> None:
    environment = install_stand_in(folder / "bin")
    variation = args.suites / VARIATION
    importing = timed(environment, "import", variation, "-o", folder, *["--sample", args.sample] * bool(args.sample))
    system, tests, output = folder / "system.yaml", folder / "tests.csv", folder / "campaign"
    running = timed(environment, "campaign", system, tests, "-o", output, "--workers", args.workers, *flags)
    with (output / "verdicts.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    truths = true_verdicts(folder / load_system(system).simulator["scenario"], rows)
    counts = Counter((row["source"], row["verdict"], truth) for row, truth in zip(rows, truths, strict=True))
    print(f"\n{len(rows):,} tests, of which {truths.count('fail'):,} fail.")
    print(f"The import took {importing:.1f} s, and the campaign {running:.0f} s on {args.workers} worker(s).")
    print("| source | verdict | true verdict | tests |\n| --- | --- | --- | --- |")
    for key, count in sorted(counts.items()):
        print(f"| {' | '.join(key)} | {count:,} |")
    if counts["executed", "pass", "fail"] or counts["executed", "fail", "pass"]:
        sys.exit("An executed test has the wrong verdict.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("suites", type=Path)
    parser.add_argument("--sample", type=int, help="take this many of the 29,750 tests")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="work in this folder, so that the campaign can be resumed")
    known, others = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as temporary:
        main((known.keep or Path(temporary)).resolve(), known, others)
