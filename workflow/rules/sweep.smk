# The targets of a sweep: a table for each research question, with a column for each swept key.


rule sweep_rq1:
    input:
        LAYOUT.datasets(["train"]),
    output:
        table("sweep/rq1/flakiness"),
    log:
        f"{LOGS}/sweep_rq1.log",
    conda:
        ENVIRONMENT
    params:
        variants=LAYOUT.sweep_job(lambda study: [LAYOUT.dataset(study, case, "train") for case in study.cases]),
        spaces=[{name: case.space for name, case in study.cases.items()} for study in VARIANTS],
        code=code("gentv.study.sweep_summaries"),
    script:
        "../../scripts/sweep_rq1.py"


rule sweep_rq2:
    input:
        sorted({path for study in VARIANTS for path in LAYOUT.scores(study)}),
    output:
        table("sweep/summary"),
        f"{OUT}/sweep/metrics.csv",
        figure("sweep/figures/sweep"),
    log:
        f"{LOGS}/sweep_rq2.log",
    conda:
        ENVIRONMENT
    params:
        variants=LAYOUT.sweep_job(LAYOUT.scores),
        code=code("gentv.study.sweep_summaries"),
    script:
        "../../scripts/sweep_rq2.py"


rule sweep_rq3:
    input:
        sorted({path for study in VARIANTS for path in LAYOUT.scores(study, every_rerun=True)}),
    output:
        table("sweep/rq3/summary"),
    log:
        f"{LOGS}/sweep_rq3.log",
    conda:
        ENVIRONMENT
    params:
        variants=LAYOUT.sweep_job(lambda study: LAYOUT.scores(study, every_rerun=True)),
        code=code("gentv.study.sweep_summaries"),
    script:
        "../../scripts/sweep_rq3.py"


rule write_sweep_paper:
    input:
        rules.sweep_rq1.output,
        rules.sweep_rq2.output,
        rules.sweep_rq3.output,
    output:
        f"{OUT}/sweep/paper.tex",
    log:
        f"{LOGS}/write_sweep_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=STUDY.name,
        out=location(lambda wildcards: OUT),
        code=code("gentv.study.exhibits"),
    script:
        "../../scripts/write_paper.py"


RESULTS_OF = {
    "sweep/rq1": lambda: rules.sweep_rq1.output,
    "sweep": lambda: rules.sweep_rq2.output,
    "sweep/rq3": lambda: rules.sweep_rq3.output,
}
TARGET_FILES = {
    "rq1": [f"{OUT}/sweep/rq1/provenance.json"],
    "rq2": [f"{OUT}/sweep/provenance.json"],
    "rq3": [f"{OUT}/sweep/rq3/provenance.json"],
    "rq4": [],
    "reports": rules.write_sweep_paper.output,
}
MAIN_TABLES = {
    "rq1": ("RQ1: flaky tests", "sweep/rq1/flakiness.md"),
    "rq2": ("RQ2: means over case studies, runs and θ", "sweep/summary.md"),
    "rq3": ("RQ3: accuracy over all training sets, and its deviation", "sweep/rq3/summary.md"),
}
