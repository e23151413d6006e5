# Statistics, tables and figures for RQ1 to RQ3, and the record of what each was made from.

from gentv.evaluation.metrics import METRICS


rule summarise_rq1:
    input:
        expand(f"{OUT}/data/{{case}}/train.csv", case=STUDY.cases),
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
        expand(rules.score.output, case=STUDY.cases, training_set=0),
    output:
        f"{OUT}/rq2/metrics.csv",
        f"{OUT}/rq2/statistics.csv",
        table("rq2/summary"),
        [table(f"rq2/tables/{name}") for name in ("by_theta", "by_system", "sizes")],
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
        [f"{OUT}/scores/{case}/{rerun}.csv" for case in STUDY.cases for rerun in range(budget_of(case)["reruns"])],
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


rule provenance:
    input:
        lambda wildcards: expand(
            f"{OUT}/data/{{case}}/{{part}}.csv",
            case=STUDY.cases,
            part=["train", "test"] if wildcards.question in ("rq2", "rq3") else ["train"],
        ),
    output:
        f"{OUT}/{{question,rq[1-4]}}/provenance.json",
    log:
        f"{LOGS}/provenance/{{question}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job={
            # Where the results lie is no part of what they are.
            "config": {key: value for key, value in STUDY.config.items() if key != "results_dir"},
            "recorded": {
                Path(path).name: digest for case in TABLES for path, digest in zip(TABLES[case], TABLE_HASHES[case])
            },
            "code": code(
                "gentv.study.scoring", "gentv.study.summaries", *(m.module for m in METHODS.values() if m.module)
            ),
        },
    script:
        "../../scripts/provenance.py"
