# The checked configuration, and the names that all rules share.

import re
import sys
from pathlib import Path

from gentv.config import load_study
from gentv.errors import GenTVError
from gentv.learners.catalog import METHODS
from gentv.study.console import Console
from gentv.study.jobs import code
from gentv.study.recorded import fingerprints, recorded_files, traces_hash
from gentv.study.workarounds import mend_scheduler


def checked(function, *arguments):
    """Call `function` while the workflow loads; a user's mistake ends the run with its message alone."""
    try:
        return function(*arguments)
    except GenTVError as error:
        print(f"gentv: error: {error}", file=sys.stderr)
        sys.exit(2)


def one_of(names):
    """A wildcard constraint that matches just these names, and nothing where there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"


def table(stem):
    return multiext(f"{OUT}/{stem}", ".csv", ".md", ".tex")


def figure(stem):
    category = stem.partition("/")[0].upper()
    caption = f"../report/{Path(stem).name}.rst"
    return [report(f"{OUT}/{stem}.svg", caption=caption, category=category), f"{OUT}/{stem}.png"]


def candidates(case, training_set):
    return [f"{OUT}/candidates/{case}/{training_set}/{method}.json" for method in STUDY.learned]


def budget_of(case):
    return STUDY.budget(STUDY.cases[case].system)


def learning_job(wildcards):
    return {
        "space": STUDY.learning_space(wildcards.case, wildcards.method),
        "settings": STUDY.settings(wildcards.method),
        "hints": STUDY.hints(wildcards.case, wildcards.method),
        "runs": STUDY.runs,
        "seed": STUDY.seed,
        **({"selected": True} if STUDY.generator == "boundary" and wildcards.case not in RECORDED else {}),
    }


def learning_code(wildcards):
    return code("gentv.study.learning", METHODS[wildcards.method].module)


def results_text():
    main_tables = {
        "rq1": ("RQ1: flaky tests", "rq1/flakiness.md"),
        "rq2": ("RQ2: means over case studies, runs and θ", "rq2/summary.md"),
        "rq3": ("RQ3: average absolute deviation of accuracy", "rq3/tables/aad.md"),
        "rq4": ("RQ4: alignment with the documentation", "rq4/summary.md"),
    }
    targets = workflow.dag_settings.targets or {"all"}
    tables = "".join(
        f"\n{title}\n\n{Path(OUT, path).read_text(encoding='utf-8')}"
        for target, (title, path) in main_tables.items()
        # With --until or --omit-from, a run may succeed short of its target.
        if (target in targets or "all" in targets) and Path(OUT, path).is_file()
    )
    return f"{tables}\nThe results are in {OUT}" + ("; open report.html there." if "all" in targets else "")


STUDY = checked(load_study, config, Path(workflow.basedir) / "conf")
OUT = str(STUDY.out)
CONSOLE = Console(workflow, results_text)
ENVIRONMENT = "../envs/gentv.yaml"
LOGS = str(STUDY.results_dir / "logs" / STUDY.name)
RECORDED = [name for name, case in STUDY.cases.items() if case.system.recorded]
# Costly jobs wait for this, so that a bad table stops the run first. Being ancient, it never makes them rerun.
TABLES_CHECKED = [ancient(f"{OUT}/data/checked.txt")] if RECORDED else []


wildcard_constraints:
    case=one_of(STUDY.cases),
    method=one_of(METHODS),
    training_set=r"\d+",
