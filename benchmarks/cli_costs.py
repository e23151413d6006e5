#!/usr/bin/env python3
"""Time and memory of the `gentv` command and of `predict_one`, against their targets.

    python benchmarks/cli_costs.py [--scale 1] [--only help check stream learn monitor]

The tables are synthetic. Each command runs in a process of its own, start-up included. Exits with 1 on a missed target,
which counts only at --scale 1 on an idle machine.
"""

import argparse
import gzip
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

Figure = tuple[str, float, float | None]
"""What was measured, its value, and the most that it may be."""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float


def cost_of(*arguments: object) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)


def figures(name: str, cost: Cost, seconds: float | None, gigabytes: float | None) -> Iterator[Figure]:
    yield f"{name}: s", cost.seconds, seconds
    yield f"{name}: CPU s", cost.cpu_seconds, None
    yield f"{name}: GB", cost.gigabytes, gigabytes


def write_runs(path: Path, rows: int, inputs: int) -> None:
    """Numbers with all their digits, one category, and a flaky verdict that depends on four inputs."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    rng = np.random.default_rng(0)
    columns = {f"x{index}": rng.uniform(0, 100, rows) for index in range(inputs - 1)}
    weather = rng.choice(["fog", "rain", "sun"], rows)
    margin = 90 - columns["x0"] - columns["x1"] * columns["x2"] / 100 - 20 * (weather == "fog") + rng.normal(0, 5, rows)
    table = pa.table(columns | {"weather": weather, "verdict": np.where(margin > 0, "pass", "fail")})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


def write_copies(seed: Path, path: Path, copies: int) -> None:
    """The rows of `seed`, again and again. Parquet gets them in one row group, which is the hardest to stream."""
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    if path.suffix == ".parquet":
        table = pa.concat_tables([pyarrow.csv.read_csv(seed)] * copies)
        pyarrow.parquet.write_table(table, path, row_group_size=len(table))
        return
    header, _, body = seed.read_bytes().partition(b"\n")
    with gzip.open(path, "wb", compresslevel=1) if path.suffix == ".gz" else path.open("wb") as file:
        file.writelines([header, b"\n", *[body] * copies])


def largest_validator(inputs: int) -> Any:
    """The most that `auto` may give: 12 assertions of 5 terms of 4 inputs. Only the last terms are ever false."""
    from gentv import Validator
    from gentv.data.declaration import read_space
    from gentv.logic.parsing import parse
    from gentv.validator.assertion import Assertion

    numbers = {f"x{index}": {"type": "real", "low": 0, "high": 100} for index in range(inputs - 1)}
    space = read_space({"inputs": numbers | {"weather": {"type": "category", "values": ["fog", "rain", "sun"]}}})
    assertions = []
    for number in range(12):
        sums = [" + ".join(f"{k + 2} * x{(number + term + k) % (inputs - 1)}" for k in range(4)) for term in range(4)]
        last = f"x0 + x1 + x2 + x3 > {250 + number}" if number % 2 else f"x0 + x1 + x2 + x3 < {150 - number}"
        condition = parse(" and ".join([*(f"{each} > 1" for each in sums), last]))
        assertions.append(Assertion(condition, "fail" if number % 2 else "pass", 1.0, 1))
    return Validator(space, tuple(assertions), 0.9)


def save_validator(path: Path, inputs: int) -> None:
    largest_validator(inputs).save(path)


def apart(function: Any, *arguments: object) -> None:
    """A child's peak memory starts from its parent's, so this process has to stay small."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    process.join()


def help_(folder: Path, scale: float) -> Iterator[Figure]:
    yield from figures("gentv --help", min(cost_of("-m", "gentv", "--help") for _ in range(5)), 0.3, None)


def check(folder: Path, scale: float) -> Iterator[Figure]:
    tests, validator, most = folder / "tests.csv", folder / "validator.json", int(1_000_000 * scale)
    apart(save_validator, validator, 10)
    costs = []
    for rows in (most // 10, most):
        apart(write_runs, tests, rows, 10)
        costs.append(cost_of("-m", "gentv", "check", validator, tests, "-q"))
    yield from figures(f"check {most:,} × 10", costs[1], 5, 1)
    yield "check: CPU for ten times the rows", costs[1].cpu_seconds / costs[0].cpu_seconds, 12
    copy = cost_of("-c", "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.stdout)", tests)
    yield "check: CPU over pandas reading and writing the file", costs[1].cpu_seconds / copy.cpu_seconds, None


def stream(folder: Path, scale: float) -> Iterator[Figure]:
    """The largest table takes 6 GB of disk, and its result as much again."""
    seed, validator, rows = folder / "seed.csv", folder / "validator.json", int(100_000 * scale)
    apart(save_validator, validator, 30)
    apart(write_runs, seed, rows, 30)
    for suffix, copies in ((".csv", 10), (".csv", 100), (".csv.gz", 10), (".parquet", 10)):
        apart(write_copies, seed, tests := folder / f"tests{suffix}", copies)
        cost = cost_of("-m", "gentv", "check", validator, tests, "-q", "-o", folder / "result.csv")
        yield from figures(f"check {rows * copies:,} × 30, {suffix}", cost, None, 0.4)
        tests.unlink()


def learn(folder: Path, scale: float) -> Iterator[Figure]:
    runs, most, costs = folder / "runs.csv", int(100_000 * scale), []
    for rows in (most // 10, most):
        apart(write_runs, runs, rows, 30)
        costs.append(cost_of("-m", "gentv", "learn", runs, "--verdict", "verdict", "-o", folder / "v.json", "-q"))
    yield from figures(f"learn {most:,} × 30", costs[1], 120, 2)
    yield "learn: CPU for ten times the rows", costs[1].cpu_seconds / costs[0].cpu_seconds, 12


def monitor(folder: Path, scale: float) -> Iterator[Figure]:
    import gentv

    cases = {
        "the example": (
            gentv.learn(gentv.example(), "verdict"),
            {"speed": 70.0, "curvature": 9.0, "lane_width": 3.2, "weather": "rain"},
        ),
        "the worst case": (largest_validator(30), {f"x{index}": 50.0 for index in range(29)} | {"weather": "fog"}),
    }
    for name, (validator, test) in cases.items():
        timer = timeit.Timer(lambda: validator.predict_one(test), timer=time.process_time)  # noqa: B023
        yield f"predict_one, {name}: CPU µs", min(timer.repeat(5, 2000)) / 2000 * 1e6, 50


def main() -> int:
    parts = {"help": help_, "check": check, "stream": stream, "learn": learn, "monitor": monitor}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=float, default=1, help="the share of the rows to use")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args, missed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as folder:
        for part in (part for name, part in parts.items() if name in args.only):
            for name, value, target in part(Path(folder), args.scale):
                verdict = "" if target is None else f"{'met' if value <= target else 'MISSED'}: at most {target}"
                print(f"{name:55} {value:8.2f}  {verdict}", flush=True)
                missed |= target is not None and value > target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
