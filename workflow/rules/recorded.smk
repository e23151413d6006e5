# Case studies whose executions were recorded in tables.

TABLES = {
    case: checked(recorded_files, STUDY.cases[case].system, STUDY.data_root, budget_of(case)["reruns"])
    for case in RECORDED
}
FETCHED = [f"{STUDY.data_root}.ready"] if STUDY.fetches else []
# A pinned commit fixes the content of tables that are yet to be fetched.
TABLE_HASHES = {
    case: [f"commit {STUDY.data_root.name}"] * len(paths) if FETCHED else checked(fingerprints, paths)
    for case, paths in TABLES.items()
}
TRACE_HASHES = {
    case: traces_hash(paths) for case, paths in TABLES.items() if STUDY.cases[case].requirement.temporal and not FETCHED
}

if FETCHED:

    rule fetch_tables:
        """The folder itself is no output, so that Snakemake never deletes a copy put there by hand."""
        output:
            touch(FETCHED[0]),
        log:
            f"{LOGS}/fetch_tables.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            url=STUDY.config["data_source"]["url"],
            folder=lambda wildcards, output: output[0].removesuffix(".ready"),
        script:
            "../../scripts/fetch_tables.py"


rule import_tables:
    input:
        ancient(FETCHED),
    output:
        train=f"{OUT}/data/{{case}}/train.csv",
        test=f"{OUT}/data/{{case}}/test.csv",
    log:
        f"{LOGS}/import_tables/{{case}}.log",
    wildcard_constraints:
        case=one_of(RECORDED),
    conda:
        ENVIRONMENT
    params:
        # Named and hashed here, not inputs: a file that is only touched must not rerun what follows.
        tables=lambda wildcards: TABLES[wildcards.case],
        hashes=lambda wildcards: TABLE_HASHES[wildcards.case],
        traces=lambda wildcards: TRACE_HASHES.get(wildcards.case),
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].space,
            "passes_if": str(STUDY.cases[wildcards.case].requirement.passes_if),
            "applies_if": str(STUDY.cases[wildcards.case].requirement.applies_if),
            "rename": STUDY.cases[wildcards.case].system.recorded.get("rename", {}),
            "rows": dict(STUDY.cases[wildcards.case].system.recorded),
            "most_tests": budget_of(wildcards.case)["train"],
        },
        code=code("gentv.study.recorded"),
    script:
        "../../scripts/import_tables.py"


rule check_tables:
    input:
        expand(rules.import_tables.output, case=RECORDED),
    output:
        touch(f"{OUT}/data/checked.txt"),
    log:
        f"{LOGS}/check_tables.log",
    localrule: True
