"""Wall time of the paper's study from nothing, the memory of its largest process, and a rerun with nothing to do.

python benchmarks/study_time.py DATA_ROOT RESULTS_DIR [--targets rq2 rq3] [--cores 2]

A later target builds on the earlier ones, so its time includes theirs.
"""

import argparse
import resource
import subprocess
import sys
import time
from pathlib import Path

from gentv.evaluation.findings import PAPER_METHODS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_root", type=Path)
    parser.add_argument("results_dir", type=Path)
    parser.add_argument("--targets", nargs="+", default=["rq2", "rq3"])
    parser.add_argument("--cores", default="2")
    arguments = parser.parse_args()
    if arguments.results_dir.exists():
        parser.error(f"{arguments.results_dir} exists; the study must start from nothing")
    overrides = (
        f"study=paper data_root='{arguments.data_root.resolve()}' results_dir='{arguments.results_dir.resolve()}' "
        f"methods=[{','.join(PAPER_METHODS)}]"
    )

    def seconds(target: str) -> float:
        options = ["--cores", arguments.cores, "--quiet", "all", "--config", f"overrides={overrides}"]
        start = time.perf_counter()
        command = [sys.executable, "-m", "snakemake", target, *options]
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    elapsed = 0.0
    for target in arguments.targets:
        elapsed += seconds(target)
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(
            f"{target}: {elapsed:.0f} s, largest process {megabytes:.0f} MB, rerun {seconds(target):.1f} s", flush=True
        )


if __name__ == "__main__":
    main()
