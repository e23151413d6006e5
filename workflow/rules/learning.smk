# Condition inference, then validators and their scores. Only the scores depend on θ.

# What a cluster is asked for. The profiles give the rule `learn` as much.
MINUTES_PER_RERUN = 30


# From the first rerun, which is all that rq2 needs.
rule learn:
    input:
        TABLES_CHECKED,
        train=f"{OUT}/data/{{case}}/train.csv",
    output:
        f"{OUT}/candidates/{{case}}/{{training_set}}/{{method}}.json",
    log:
        f"{LOGS}/learn/{{case}}/{{training_set}}/{{method}}.log",
    wildcard_constraints:
        training_set="0",
    conda:
        ENVIRONMENT
    params:
        job=learning_job,
        code=learning_code,
    script:
        "../../scripts/learn.py"


# From all later reruns in one job, since loading a learner's libraries can take longer than learning.
# A rule's outputs are fixed, so each number of reruns in the study needs a rule of its own.
for reruns in sorted({budget_of(case)["reruns"] for case in STUDY.cases} - {1}):

    rule:
        name:
            f"learn_from_{reruns}_reruns"
        input:
            TABLES_CHECKED,
            train=f"{OUT}/data/{{case}}/train.csv",
        output:
            [f"{OUT}/candidates/{{case}}/{rerun}/{{method}}.json" for rerun in range(1, reruns)],
        log:
            f"{LOGS}/learn/{{case}}/later/{{method}}.log",
        wildcard_constraints:
            case=one_of(case for case in STUDY.cases if budget_of(case)["reruns"] == reruns),
        group:
            "learning"
        conda:
            ENVIRONMENT
        resources:
            runtime=MINUTES_PER_RERUN * (reruns - 1),
        params:
            job=learning_job,
            code=learning_code,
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
