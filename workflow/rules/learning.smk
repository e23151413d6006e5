# Condition inference, then validators and their scores. Only the scores depend on θ.


rule learn:
    input:
        TABLES_CHECKED,
        train=f"{OUT}/data/{{case}}/train.csv",
    output:
        f"{OUT}/candidates/{{case}}/{{training_set}}/{{method}}.json",
    log:
        f"{LOGS}/learn/{{case}}/{{training_set}}/{{method}}.log",
    conda:
        ENVIRONMENT
    params:
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].space,
            "settings": STUDY.settings(wildcards.method),
            "hints": STUDY.hints(wildcards.case, wildcards.method),
            "runs": STUDY.runs,
            "seed": STUDY.seed,
        },
        code=lambda wildcards: code("gentv.study.learning", METHODS[wildcards.method].module),
    script:
        "../../scripts/learn.py"


rule score:
    input:
        candidates=candidates("{case}", "{training_set}"),
        train=f"{OUT}/data/{{case}}/train.csv",
        test=f"{OUT}/data/{{case}}/test.csv",
    output:
        f"{OUT}/scores/{{case}}/{{training_set}}.csv",
    log:
        f"{LOGS}/score/{{case}}/{{training_set}}.log",
    conda:
        ENVIRONMENT
    params:
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].space,
            "methods": STUDY.methods,
            "thetas": STUDY.thetas,
            "most_tests": budget_of(wildcards.case)["test"],
            "seed": STUDY.seed,
        },
        code=code("gentv.study.scoring"),
    script:
        "../../scripts/score.py"


rule save_validators:
    input:
        candidates=candidates("{case}", 0),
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
            "methods": STUDY.methods,
            "thetas": STUDY.thetas,
            "saved_runs": int(STUDY.config["saved_runs"]),
            "seed": STUDY.seed,
        },
        code=code("gentv.study.scoring"),
    script:
        "../../scripts/save_validators.py"
