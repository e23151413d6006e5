# The checked configuration, and the names that all rules share.

import os
import re
import sys
from pathlib import Path

from gentv.config import load_variants
from gentv.errors import GenTVError
from gentv.learners.catalog import METHODS
from gentv.study.console import Console
from gentv.study.jobs import code
from gentv.study.layout import Layout
from gentv.study.package.unpacked import Unpacked
from gentv.study.places import portable_values
from gentv.study.records import Records, decide_reruns_by
from gentv.study.targets import check_targets
from gentv.study.workarounds import mend_scheduler, on_new_dag


def checked(function, *arguments):
    """Call `function` while the workflow loads; a user's mistake ends the run with its message alone."""
    try:
        return function(*arguments)
    except GenTVError as error:
        print(f"gentv: error: {error}", file=sys.stderr)
        sys.exit(2)


def one_of(names):
    """A wildcard constraint that matches just these names, and nothing where there are none."""
    return "|".join(map(re.escape, dict.fromkeys(names))) or "(?!)"


def table(stem):
    return multiext(f"{OUT}/{stem}", ".csv", ".md", ".tex")


def figure(stem):
    category = stem.partition("/")[0].upper()
    caption = f"../report/{Path(stem).name}.rst"
    return [report(f"{OUT}/{stem}.svg", caption=caption, category=category), *multiext(f"{OUT}/{stem}", ".png", ".pdf")]


def per_job(function, *names):
    """An input or a param: `function` of the job's study, and of its wildcards with these names."""
    return lambda wildcards: function(LAYOUT.study(wildcards), *map(wildcards.get, names))


def location(function):
    """A param that says where something lies. Snakemake compares no param that is a function of `threads`."""
    return lambda wildcards, threads: function(wildcards)


def dataset(split):
    return lambda wildcards: LAYOUT.dataset(LAYOUT.study(wildcards), wildcards.case, split)


def simulated(wildcards):
    return LAYOUT.simulated(LAYOUT.study(wildcards))[wildcards.system]


def targets():
    return set(workflow.dag_settings.targets or ["all"])


def results_text():
    if "verify" in targets():
        return ""
    made = {str(path) for job in workflow.dag.jobs for path in job.output}
    tables = "".join(
        f"\n{title}\n\n{Path(OUT, path).read_text(encoding='utf-8')}"
        for target, (title, path) in MAIN_TABLES.items()
        # With --until or --omit-from, a run may succeed short of its target, and the file there may be an older one.
        if targets() & {target, "all", "package"} and f"{OUT}/{path}" in made and Path(OUT, path).is_file()
    )
    lines = [f"The results are in {OUT}" + ("; open report.html there." if f"{OUT}/report.html" in made else "")]
    if f"{OUT}/replication.zip" in made:
        lines.append(f"The replication package is {OUT}/replication.zip")
    if outdated := [os.path.dirname(name) or name for name in RECORDS.outdated() if name.endswith(FINAL)]:
        lines.append(
            f"Still from earlier settings, code or data: {', '.join(outdated)}. Run their targets to renew them."
        )
    return "\n".join([tables, *lines])


VARIANTS = checked(load_variants, config, Path(workflow.basedir) / "conf")
STUDY = VARIANTS[0]
if STUDY.packaged:
    checked(Unpacked.at, STUDY.packaged.root).prepare()
LAYOUT = checked(Layout, VARIANTS)
on_new_dag(workflow, lambda: checked(check_targets, STUDY, targets()))

OUT = str(STUDY.root)
# Where the jobs up to the scores write. In a sweep, it holds the wildcard `variant`.
WORK = LAYOUT.folder
LOGS = str(STUDY.results_dir / "logs" / STUDY.name)
WORK_LOGS = LOGS + WORK.removeprefix(OUT)
FINAL = ("provenance.json", "report.html", "paper.tex", "replication.zip")
CONSOLE = Console(workflow, results_text)
ENVIRONMENT = "../envs/gentv.yaml"
RECORDS = Records(STUDY.root)
decide_reruns_by(RECORDS, workflow, {STUDY.conf_dirs[0]: "CONF", Path(workflow.basedir): "WORKFLOW"})

RECORDED = [case for study in VARIANTS for case in LAYOUT.recorded(study)]
# Costly jobs wait for this, so that a bad table stops the run first. Being ancient, it never makes them rerun.
TABLES_CHECKED = [ancient(f"{OUT}/data/checked.txt")] if RECORDED else []


wildcard_constraints:
    variant=one_of(LAYOUT.variants),
    case=one_of(case for study in VARIANTS for case in study.cases),
    method=one_of([*METHODS, *(method for study in VARIANTS for method in study.methods)]),
    training_set=r"\d+",
