"""Months of a nightly gate on the real ngspice and SUMO: false alarms, and the nights until a regression is caught.

python benchmarks/gate_months.py [ngspice] [sumo] [--nights 60] [--seed 0] [--workers 2] [--truth]

A team follows docs/ci.md: a first night with every test, then a budget of a fifth of the suite and the last green night
as the baseline. On quiet nights the suite grows by tests that reliably pass, or a file gets a harmless edit. Four
regressions come in turn, each reverted after the first red night or when patience runs out, and then a fix that stays.
What is true of a test is found by running the program directly, without GenTV. --truth prints only that.
A change breaks a test reliably if its direct executions all pass before and none does after. On SUMO, which gets
five of them, a change also makes other tests fail more often.
"""

import argparse
import csv
import importlib.util
import logging
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

import gentv

Test = dict[str, str]
Files = dict[str, str]
BUDGET_SHARE, GROWTH_SHARE = 0.2, 0.02
ADDED_FAILURE = "an added test that fails"


class Edit(NamedTuple):
    file: str
    old: str
    new: str
    further: "Edit | None" = None

    def of(self, files: Files) -> Files:
        assert self.old in files[self.file], self
        files = files | {self.file: files[self.file].replace(self.old, self.new, 1)}
        return self.further.of(files) if self.further else files


def ngspice_margin(folder: Path, _: int) -> float | None:
    """In volts; None after an error."""
    if subprocess.run(
        ["ngspice", "-b", "-n", "-r", "buck.raw", "buck.cir"], cwd=folder, capture_output=True
    ).returncode:
        return None
    header, _, data = (folder / "buck.raw").read_bytes().partition(b"Binary:\n")
    names = re.findall(rb"\n\t\d+\t(\S+)", header)
    return np.frombuffer(data).reshape(-1, len(names))[:, names.index(b"v(out)")].min() - 3.135


def sumo_margin(folder: Path, seed: int) -> float | None:
    """In seconds; None after an error."""
    if subprocess.run(
        ["sumo", "-c", "junction.sumocfg", "--seed", str(seed)], cwd=folder, capture_output=True
    ).returncode:
        return None
    if ElementTree.parse(folder / "collisions.xml").find("collision") is not None:
        return -25
    trips = ElementTree.parse(folder / "tripinfo.xml").iterfind("tripinfo[@vType='side_car']")
    return 25 - fmean(float(each.attrib["timeLoss"]) for each in trips)


def ngspice_comment(files: Files, night: int) -> Files:
    return files | {"compensator.cir": files["compensator.cir"] + f"* Reviewed on night {night}.\n"}


def sumo_other_numbers(files: Files, night: int) -> Files:
    """Each seed stands for other random numbers, as after an upgrade of SUMO. The chances of failing are the same."""
    command = f"exec sumo -c junction.sumocfg --seed $((($0 + {night}) % 2147483647))"
    return files | {
        "system.yaml": re.sub(r"argv: .*", f"""argv: [sh, -c, '{command}', "{{{{seed}}}}"]""", files["system.yaml"])
    }


def sumo_comment(files: Files, night: int) -> Files:
    return files | {"drivers.add.xml": files["drivers.add.xml"] + f"<!-- Reviewed on night {night}. -->\n"}


@dataclass(frozen=True)
class Example:
    margin: Callable[[Path, int], float | None]
    seeds: int
    """How many direct executions must agree before a test is said to pass or fail reliably."""
    clear_margin: float
    """An added test is at least this far from the limit in each of them."""
    harmless: list[Callable[[Files, int], Files]]
    regressions: dict[str, Edit]
    failing_test: Test
    fix: Edit
    old_failures: tuple[Test, ...] = ()
    """Added before the first night, where no test of the example fails reliably."""
    wider_range: Edit | None = None


EXAMPLES = {
    "ngspice": Example(
        ngspice_margin,
        seeds=1,
        clear_margin=0.001,
        harmless=[ngspice_comment],
        regressions={
            "a broad retuning": Edit("compensator.cir", "fb 2.2n", "fb 1.8n"),
            # A protection cuts the duty cycle at a high supply and a light load, far from the old failures.
            "a narrow corner": Edit("buck.cir", "min(0.9,", "min({supply > 15.5 && step < 1 ? 0.2 : 0.9},"),
            # A clamp for high supplies has no model.
            "passes become errors": Edit(
                "buck.cir", ".nodeset", ".if (supply > 15.6)\nDclamp 0 in tvs\n.endif\n.nodeset"
            ),
        },
        failing_test={"supply": "9.5", "load_step": "2.9", "inductance": "12", "capacitance": "75", "esr": "10"},
        fix=Edit("compensator.cir", "fb 2.2n", "fb 2.7n"),
    ),
    "sumo": Example(
        sumo_margin,
        seeds=5,
        clear_margin=8,
        harmless=[sumo_comment, sumo_other_numbers],
        regressions={
            "a broad retuning": Edit("drivers.add.xml", 'jmTimegapMinor="1"', 'jmTimegapMinor="5"'),
            # With over 58 trucks an hour a second van comes, finds the one bay taken, and blocks the side road.
            "a narrow corner": Edit(
                "traffic.rou.xml",
                "<routes>",
                '<routes><flow id="vans" from="side" to="main_out" end="{{truck_flow}}" period="58">'
                '<stop parkingArea="bay" duration="300"/></flow>',
                Edit(
                    "drivers.add.xml",
                    "</additional>",
                    '<parkingArea id="bay" lane="side_0" startPos="300" endPos="310" roadsideCapacity="1"/>'
                    "</additional>",
                ),
            ),
            # SUMO refuses a flow that ends before it begins, as this one does where the side road is quiet.
            "passes become errors": Edit(
                "traffic.rou.xml",
                "</routes>",
                '<flow id="bus" from="main_in" to="main_out" begin="62" end="{{side_flow}}" number="1"/></routes>',
            ),
        },
        failing_test={"main_flow": "750", "truck_flow": "60", "side_flow": "280"},
        old_failures=tuple(
            {"main_flow": flow, "truck_flow": "50", "side_flow": "260"} for flow in ("660", "690", "720")
        ),
        wider_range=Edit("system.yaml", "high: 550", "high: 750"),
        fix=Edit("drivers.add.xml", 'jmTimegapMinor="1"', 'jmTimegapMinor="0" impatience="1"'),
    ),
}


class Truth:
    """Runs the program directly."""

    def __init__(self, example: Example) -> None:
        self._example = example
        self._margins: dict[tuple, float | None] = {}

    def margin(self, files: Files, test: Test, seed: int) -> float | None:
        key = (*files.values(), *test.values(), seed)
        if key not in self._margins:
            with tempfile.TemporaryDirectory() as folder:
                for name, text in files.items():
                    Path(folder, name).write_text(re.sub(r"\{\{(\w+)\}\}", lambda at: test.get(at[1], ""), text))
                self._margins[key] = self._example.margin(Path(folder), seed)
        return self._margins[key]

    def always(self, files: Files, test: Test, holds: Callable[[float | None], bool]) -> bool:
        return all(holds(self.margin(files, test, seed)) for seed in range(self._example.seeds))

    def changed(self, passing: Files, failing: Files, tests: list[Test]) -> set[str]:
        """The tests that pass every time with the first files, and never with the second."""
        broken = (each for each in tests if self.always(failing, each, lambda margin: not passes(margin)))
        return {each["name"] for each in broken if self.always(passing, each, passes)}


def passes(margin: float | None) -> bool:
    return margin is not None and margin > 0


def command(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "gentv", *map(str, arguments), "-q"], check=True, stdout=subprocess.DEVNULL)


def read_tests(path: Path) -> list[Test]:
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


class Team:
    """Its project, and its gate."""

    def __init__(self, name: str, folder: Path, seed: int, workers: int) -> None:
        command("example", name, folder)
        command("generate", folder / "system.yaml", "-n", 1000, "--seed", seed + 1, "-o", folder / "spare.csv")
        self.example, self._folder, self._workers = EXAMPLES[name], folder, workers
        self.model = {each.name: each.read_text() for each in folder.glob("*.*") if each.suffix != ".csv"}
        """The files without the harmless edits, which change no truth."""
        self.tests, self._spare = read_tests(folder / "tests.csv"), iter(read_tests(folder / "spare.csv"))
        self.tests += ({"name": f"old_{at}", **test} for at, test in enumerate(self.example.old_failures))
        self.model = self.example.wider_range.of(self.model) if self.example.wider_range else self.model
        self.truth, self.night, self.executions = Truth(self.example), 0, 0
        self._random, self._growth = random.Random(seed), round(GROWTH_SHARE * len(self.tests))
        self._edits: list[tuple[Callable[[Files, int], Files], int]] = []
        self._baseline: Path | None = None

    def quiet_day(self) -> None:
        if self._random.random() < 1 / 2:
            self._edits.append((self._random.choice(self.example.harmless), self.night))
        if self._random.random() < 1 / 3:
            for _ in range(self._growth):
                self.tests.append(
                    next(filter(self._clearly_passes, self._spare)) | {"name": f"added_{len(self.tests)}"}
                )

    def _clearly_passes(self, test: Test) -> bool:
        return self.truth.always(self.model, test, lambda margin: (margin or 0) > self.example.clear_margin)

    def gate(self, files: Files, tests: list[Test]) -> tuple[bool, pd.Series]:
        """Whether the night is red, and each test's `change`."""
        for edit, night in self._edits:
            files = edit(files, night)
        for name, text in files.items():
            (self._folder / name).write_text(text)
        pd.DataFrame(tests).to_csv(self._folder / "tests.csv", index=False)
        flags = {"baseline": self._baseline, "budget": round(BUDGET_SHARE * len(tests)), "fail_on": "new"}
        output = self._folder / "nights" / str(self.night)
        verdicts, summary = gentv.campaign(
            self._folder / "system.yaml",
            self._folder / "tests.csv",
            output,
            workers=self._workers,
            **(flags if self._baseline else {"all": True}),
        )
        is_red = self._baseline is not None and summary["status"] != "green"
        if not is_red:
            self._baseline = self._folder / "baselines" / str(self.night)
            self._baseline.mkdir(parents=True)
            for name in ("summary.json", "history.json"):
                shutil.copy(output / name, self._baseline)
        shutil.rmtree(output)
        self.night, self.executions = self.night + 1, self.executions + summary["results"]["new"]
        return is_red, verdicts.set_index("name").get("change", pd.Series())

    def planted(self, regression: str) -> tuple[Files, list[Test], set[str]]:
        """The files and the suite with that regression, and the tests that it reliably breaks."""
        if regression == ADDED_FAILURE:
            test = {"name": "added_failure", **self.example.failing_test}
            assert self.truth.always(self.model, test, lambda margin: margin is not None and margin < 0)
            return self.model, [*self.tests, test], {test["name"]}
        files = self.example.regressions[regression].of(self.model)
        broken = self.truth.changed(self.model, files, self.tests)
        assert broken, f"{regression} breaks no test"
        return files, self.tests, broken


def called(changes: pd.Series, *words: str) -> set[str]:
    return set(changes.index[changes.isin(words)])


def run_regression(team: Team, regression: str, patience: int) -> None:
    (files, tests, broken), start = team.planted(regression), team.night
    result = f"MISSED for {patience} nights"
    for night in range(1, patience + 1):
        is_red, changes = team.gate(files, tests)
        if is_red:
            named = called(changes, "new failure")
            result = f"red on its night {night}, naming {len(named & broken)} of them and {len(named - broken)} others"
            break
    print(f"  night {start}, {regression}: reliably breaks {len(broken)} of {len(tests)} tests; {result}", flush=True)


def measure(team: Team, nights: int) -> None:
    regressions = [*team.example.regressions, ADDED_FAILURE]
    period = nights // (len(regressions) + 1)
    starts = dict(zip(range(1 + period // 3, nights + 1, period), [*regressions, "fix"], strict=False))
    quiet: dict[int, bool] = {}
    since_fix: list[pd.Series] = []
    team.gate(team.model, team.tests)
    while team.night <= nights:
        event = starts.get(night := team.night)
        if event in regressions:
            run_regression(team, event, patience=max(1, period * 2 // 3))
            continue
        if event == "fix":
            before, team.model, fix_night = team.model, team.example.fix.of(team.model), night
            fixed = team.truth.changed(team.model, before, team.tests)
        else:
            team.quiet_day()
        quiet[night], changes = team.gate(team.model, team.tests)
        since_fix += [changes] if event == "fix" or since_fix else []
    as_fixed, as_flaky = ([fixed & called(each, word) for each in since_fix] for word in ("fixed", "flaky"))
    print(
        f"  night {fix_night}, a fix: reliably fixes {len(fixed)} tests; called fixed {len(as_fixed[0])} that night "
        f"and {len(set().union(*as_fixed))} within {len(since_fix)} nights; called flaky {len(set().union(*as_flaky))}"
    )
    alarms = [night for night, is_red in quiet.items() if is_red]
    print(f"  false alarms: {len(alarms)} of {len(quiet)} quiet nights", *([f"(nights {alarms})"] if alarms else []))
    print(f"  the suite ended with {len(team.tests)} tests; the gate made {team.executions:,} executions")


def print_truth(team: Team) -> None:
    for regression in (*team.example.regressions, ADDED_FAILURE):
        print(
            f"  {regression}: reliably breaks {len(team.planted(regression)[2])} of {len(team.tests)} tests", flush=True
        )
    fixed = team.example.fix.of(team.model)
    counts = (len(team.truth.changed(*pair, team.tests)) for pair in ((fixed, team.model), (team.model, fixed)))
    print("  a fix: reliably fixes {} tests, and breaks {}".format(*counts))


def use_sumo_directly() -> None:
    """pip's `sumo` is a Python launcher, which takes longer than the simulation."""
    if (package := importlib.util.find_spec("sumo")) and package.origin:
        os.environ["PATH"] = f"{Path(package.origin).parent / 'bin'}{os.pathsep}{os.environ['PATH']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(EXAMPLES))
    parser.add_argument("--nights", type=int, default=60, help="after the first; 5 or more")
    parser.add_argument("--seed", type=int, default=0, help="for the added tests and the harmless edits")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--truth", action="store_true", help="only count the tests that each change breaks or fixes")
    args = parser.parse_args()
    if args.nights < 5 or not set(args.names) <= set(EXAMPLES):
        parser.error(f"give 5 nights or more, and examples among {', '.join(EXAMPLES)}")
    logging.getLogger("gentv").setLevel(logging.ERROR)
    use_sumo_directly()
    for name in args.names:
        print(f"{name}:", flush=True)
        used = sum(os.times()[:4])
        with tempfile.TemporaryDirectory() as folder:
            team = Team(name, Path(folder), args.seed, args.workers)
            print_truth(team) if args.truth else measure(team, args.nights)
        print(f"  {(sum(os.times()[:4]) - used) / 60:.1f} minutes of processor time", flush=True)


if __name__ == "__main__":
    main()
