"""The examples on the real programs: what a campaign costs and misses, and what it finds in the changed model.

python benchmarks/examples.py [ngspice] [sumo] [jsbsim] [highway] [--figure docs/images/converter.png]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from gentv.campaigns.suite import read_suite
from gentv.config import load_system
from gentv.execution.executor import Executor
from gentv.formats.tables import read_table


def gentv(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "gentv", *arguments, "-q"], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def campaign(folder: Path, output: str, *flags: str) -> pd.DataFrame:
    gentv(folder, "campaign", "system.yaml", "tests.csv", "-o", output, "--workers", "2", *flags)
    table = pd.read_csv(folder / output / "verdicts.csv")
    fails = (table.filter(regex="^verdict") == "fail").any(axis=1)
    return table.assign(verdict=fails.map({True: "fail", False: "pass"}))


def measure(name: str, folder: Path, figure: Path | None) -> dict[str, float]:
    began, used = time.monotonic(), sum(os.times()[2:4])
    gentv(folder, "example", name, ".")
    first = campaign(folder, "first")
    seconds, used = time.monotonic() - began, sum(os.times()[2:4]) - used
    if figure and name == "ngspice":
        draw(folder, first, figure)
    shutil.copytree(folder / "first/journal", folder / "all/journal")
    failing = campaign(folder, "all", "--all").verdict == "fail"
    shutil.copytree(folder / "changed", folder, dirs_exist_ok=True)
    second = campaign(folder, "second", "--baseline", "first")
    return {
        "tests": len(first),
        "failing": failing.sum(),
        "executed": (first.source == "executed").sum(),
        "failures missed": (failing & (first.verdict == "pass")).sum(),
        "seconds to the page": seconds,
        "processor seconds": used,
        "new failures in the changed model": (second.change == "new failure").sum(),
    }


def draw(folder: Path, verdicts: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    system = load_system(folder / "system.yaml")
    suite = read_suite(read_table(folder / "tests.csv"), system.space)
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    traces, tests = figure.subplots(1, 2)
    executed, failed = verdicts.source == "executed", verdicts.verdict == "fail"
    groups = [
        ("skipped", ~executed, "#c4c4c4", "."),
        ("passed", executed & ~failed, "#0072b2", "."),
        ("failed", executed & failed, "#d55e00", "x"),
    ]
    with Executor(system, folder / "first/journal") as executor:
        for label, rows, colour, marker in groups:
            shown = verdicts[rows]
            tests.scatter(shown.load_step, shown.supply, 22, colour, marker=marker, label=f"{len(shown)} {label}")
            for row in shown.index[executed[rows]]:
                outputs = executor.journalled(system.space.as_test(suite.tests, suite.test_of_row[row])).outputs
                traces.plot(outputs["time"] * 1e6, outputs["v(out)"], color=colour, linewidth=0.5, alpha=0.5)
    traces.axhline(3.135, color="black", linestyle="--", linewidth=1)
    traces.text(295, 3.14, "limit", ha="right")
    traces.set(xlim=(80, 300), xlabel="time (µs)", ylabel="output (V)")
    tests.set(xlabel="load step (A)", ylabel="supply (V)")
    tests.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0)
    for axes in (traces, tests):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["ngspice", "sumo", "jsbsim", "highway"])
    parser.add_argument("--figure", type=Path, help="where to draw the converter's campaign")
    args = parser.parse_args()
    for name in args.names:
        with tempfile.TemporaryDirectory() as scratch:
            figures = measure(name, Path(scratch), args.figure)
        print(f"{name}:", ", ".join(f"{value:.0f} {what}" for what, value in figures.items()), flush=True)
