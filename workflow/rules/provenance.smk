# What each folder of results was made from. It is written last, and removed as soon as one of them is made anew.


rule provenance:
    input:
        datasets=lambda wildcards: LAYOUT.datasets(["train"] if wildcards.question[-1] in "14" else ["train", "test"]),
        results=lambda wildcards: RESULTS_OF[wildcards.question](),
    output:
        f"{OUT}/{{question}}/provenance.json",
    log:
        f"{LOGS}/provenance/{{question}}.log",
    wildcard_constraints:
        question=one_of(RESULTS_OF),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        reads=location(
            lambda wildcards: [
                path for study in VARIANTS for case in LAYOUT.recorded(study) for path in LAYOUT.tables(study, case)
            ]
        ),
        job={
            "config": STUDY.portable_config,
            "sweep": [
                {"variant": each.variant, "values": portable_values(each.swept), "config": each.portable_config}
                for each in VARIANTS
                if each.swept
            ],
            "code": code(
                "gentv.study.scoring", "gentv.study.summaries", *(m.module for m in METHODS.values() if m.module)
            ),
            "own_code": {name: own.state for each in VARIANTS for name, own in each.own_learners.items()},
        },
        code=code("gentv.study.provenance"),
    script:
        "../../scripts/provenance.py"
