# Statistics, tables and figures for RQ1 to RQ3, and the saved validators.

from gentv.evaluation.metrics import METRICS


rule summarise_rq1:
    input:
        LAYOUT.datasets(["train"]),
    output:
        table("rq1/flakiness"),
        figure("rq1/figures/flakiness"),
    log:
        f"{LOGS}/summarise_rq1.log",
    conda:
        ENVIRONMENT
    params:
        spaces={name: case.space for name, case in STUDY.cases.items()},
        code=code("gentv.study.summaries"),
    script:
        "../../scripts/summarise_rq1.py"


rule summarise_rq2:
    input:
        LAYOUT.scores(STUDY),
    output:
        f"{OUT}/rq2/metrics.csv",
        f"{OUT}/rq2/statistics.csv",
        table("rq2/summary"),
        [table(f"rq2/tables/{name}") for name in ("by_theta", "by_system", "sizes")],
        expand(
            f"{OUT}/rq2/tables/{{measure}}_by_{{key}}.tex", measure=[*METRICS[1:], "missed"], key=["theta", "system"]
        ),
        [table(f"rq2/tables/tests_{metric}") for metric in METRICS],
        [figure(f"rq2/figures/{name}") for name in (*METRICS, "missed", "accuracy_by_system")],
    log:
        f"{LOGS}/summarise_rq2.log",
    conda:
        ENVIRONMENT
    params:
        code=code("gentv.study.summaries"),
    script:
        "../../scripts/summarise_rq2.py"


rule summarise_rq3:
    input:
        LAYOUT.scores(STUDY, every_rerun=True),
    output:
        f"{OUT}/rq3/metrics.csv",
        f"{OUT}/rq3/statistics.csv",
        table("rq3/summary"),
        [table(f"rq3/tables/{name}") for name in ("accuracy", "aad", "tests_accuracy")],
        figure("rq3/figures/robustness"),
    log:
        f"{LOGS}/summarise_rq3.log",
    conda:
        ENVIRONMENT
    params:
        code=code("gentv.study.summaries"),
    script:
        "../../scripts/summarise_rq3.py"


rule save_validators:
    input:
        candidates=LAYOUT.candidates(STUDY, "{case}", 0),
        train=f"{OUT}/data/{{case}}/train.csv",
    output:
        directory(f"{OUT}/validators/{{case}}"),
    log:
        f"{LOGS}/save_validators/{{case}}.log",
    conda:
        ENVIRONMENT
    params:
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].system.space.declaration,
            "outcomes": STUDY.cases[wildcards.case].requirement.outcomes,
            "applies_if": str(STUDY.cases[wildcards.case].requirement.applies_if),
            "features": STUDY.cases[wildcards.case].system.features,
            "methods": STUDY.methods,
            "thetas": STUDY.thetas,
            "saved_runs": int(STUDY.config["saved_runs"]),
            "seed": STUDY.seed,
        },
        code=code("gentv.study.scoring"),
    script:
        "../../scripts/save_validators.py"
