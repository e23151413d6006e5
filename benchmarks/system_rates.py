"""How often the built-in systems fail and flake on uniformly random tests, and what an execution costs."""

import argparse
import time
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from gentv.data.system import System, read_system
from gentv.seeds import derive_seed

SYSTEMS = ("aircraft", "router", "road", "road_dnn", "town")
CONF = Path(__file__).resolve().parent.parent / "conf"


def load(name: str) -> System:
    return read_system(name, yaml.safe_load((CONF / "system" / f"{name}.yaml").read_text(encoding="utf-8"))[name])


def call(spec: Mapping[str, Any], **more: Any) -> Any:
    module, _, name = spec["_target_"].rpartition(".")
    settings = {key: value for key, value in spec.items() if key not in ("_target_", "suffix")}
    return getattr(import_module(module), name)(**settings | more)


def build(system: System, folder: Path, seed: int = 0) -> Any:
    files = {key: folder / f"{key}{spec['suffix']}" for key, spec in system.artifacts.items()}
    for key, path in files.items():
        call(system.artifacts[key], output=path, seed=seed)
    return call(system.simulator, **files)


def random_tests(system: System, count: int, seed: int = 0) -> list[dict[str, Any]]:
    columns = system.space.draw(200 * count, np.random.default_rng(seed))
    return [system.space.as_test(columns, row) for row in np.flatnonzero(system.space.contains(columns))[:count]]


def failures(system: System, simulator: Any, tests: list[dict[str, Any]], runs: int) -> dict[str, np.ndarray]:
    """For each case study, whether it failed: a row per test, a column per run."""
    outputs = [simulator(test, derive_seed(row, run)) for row, test in enumerate(tests) for run in range(runs)]
    return {
        case: np.array([requirement.judge(each).verdict != "pass" for each in outputs]).reshape(-1, runs)
        for case, requirement in system.cases.items()
    }


def tree_accuracy(tests: list[dict[str, Any]], failed: np.ndarray) -> float:
    import pandas as pd
    from sklearn.model_selection import cross_val_score
    from sklearn.tree import DecisionTreeClassifier

    rows = [{f"{name}_{i}": x for name in test for i, x in enumerate(np.atleast_1d(test[name]))} for test in tests]
    tree = DecisionTreeClassifier(max_depth=4, min_samples_leaf=4, random_state=0)
    return float(cross_val_score(tree, pd.get_dummies(pd.DataFrame(rows)), failed, cv=5).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", default=SYSTEMS)
    parser.add_argument("--tests", type=int, default=200)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| case study | fail | flaky | tree | majority | CPU per execution |\n|" + " --- |" * 6)
    for name in options.systems:
        system = load(name)
        tests = random_tests(system, options.tests, options.seed)
        with TemporaryDirectory() as folder:
            simulator = build(system, Path(folder), options.seed)
        start = time.process_time()
        cases = failures(system, simulator, tests, options.runs)
        cost = (time.process_time() - start) / len(tests) / options.runs
        for case, failed in cases.items():
            first = failed[:, 0]
            flaky = failed.any(axis=1) & ~failed.all(axis=1)
            shares = [failed.mean(), flaky.mean(), tree_accuracy(tests, first), max(first.mean(), 1 - first.mean())]
            print(f"| `{case}` |", *(f"{share:.0%} |" for share in shares), f"{1000 * cost:.0f} ms |", flush=True)


if __name__ == "__main__":
    main()
