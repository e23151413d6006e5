# Condition inference, then validators and their scores. Only the scores depend on θ.

# What a cluster is asked for. The profiles give the rule `learn` as much.
MINUTES_PER_RERUN = 30


# From the first rerun, which is all that rq2 needs.
rule learn:
    input:
        TABLES_CHECKED,
        train=dataset("train"),
    output:
        f"{WORK}/candidates/{{case}}/{{training_set}}/{{method}}.json",
    log:
        f"{WORK_LOGS}/learn/{{case}}/{{training_set}}/{{method}}.log",
    wildcard_constraints:
        training_set="0",
    conda:
        ENVIRONMENT
    params:
        job=per_job(LAYOUT.learn_job, "case", "method"),
        code=per_job(LAYOUT.learn_code, "method"),
        home=location(per_job(LAYOUT.learner_home, "method")),
    script:
        "../../scripts/learn.py"


# From all later reruns in one job, since loading a learner's libraries can take longer than learning.
# A rule's outputs are fixed, so each number of reruns in the study needs a rule of its own.
for variant, reruns in sorted({(each.variant, LAYOUT.reruns(each, case)) for each in VARIANTS for case in each.cases}):
    if reruns == 1:
        continue
    study = LAYOUT.variants[variant]

    rule:
        name:
            f"learn_from_{reruns}_reruns{variant and '_'}{variant}"
        input:
            TABLES_CHECKED,
            train=dataset("train"),
        output:
            [f"{WORK}/candidates/{{case}}/{rerun}/{{method}}.json" for rerun in range(1, reruns)],
        log:
            f"{WORK_LOGS}/learn/{{case}}/later/{{method}}.log",
        wildcard_constraints:
            variant=one_of([variant]),
            case=one_of(case for case in study.cases if LAYOUT.reruns(study, case) == reruns),
        group:
            "learning"
        conda:
            ENVIRONMENT
        resources:
            runtime=MINUTES_PER_RERUN * (reruns - 1),
        params:
            job=per_job(LAYOUT.learn_job, "case", "method"),
            code=per_job(LAYOUT.learn_code, "method"),
            home=location(per_job(LAYOUT.learner_home, "method")),
        script:
            "../../scripts/learn.py"


rule score:
    input:
        candidates=per_job(LAYOUT.candidates, "case", "training_set"),
        train=dataset("train"),
        test=dataset("test"),
    output:
        f"{WORK}/scores/{{case}}/{{training_set}}.csv",
    log:
        f"{WORK_LOGS}/score/{{case}}/{{training_set}}.log",
    conda:
        ENVIRONMENT
    params:
        job=per_job(LAYOUT.score_job, "case"),
        code=code("gentv.study.scoring"),
    script:
        "../../scripts/score.py"
