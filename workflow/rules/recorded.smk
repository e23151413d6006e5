# Case studies whose executions were recorded in tables.

SOURCES = {f"{study.data_root}.ready": study.config["data_source"] for study in VARIANTS if study.fetches}
FETCHED = list(SOURCES)

if FETCHED:

    rule fetch_tables:
        """The folder itself is no output, so that Snakemake never deletes a copy put there by hand."""
        output:
            touch(f"{Path(FETCHED[0]).parent}/{{commit}}.ready"),
        log:
            f"{LOGS}/fetch_tables/{{commit}}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            url=lambda wildcards, output: SOURCES[output[0]]["url"],
            folder=lambda wildcards, output: output[0].removesuffix(".ready"),
        script:
            "../../scripts/fetch_tables.py"


rule import_tables:
    input:
        ancient(FETCHED),
    output:
        train=f"{WORK}/data/{{case}}/train.csv",
        test=f"{WORK}/data/{{case}}/test.csv",
    log:
        f"{WORK_LOGS}/import_tables/{{case}}.log",
    wildcard_constraints:
        case=one_of(RECORDED),
    conda:
        ENVIRONMENT
    params:
        # No inputs, as they may be yet to be fetched. The job's record holds their hashes.
        reads=location(per_job(LAYOUT.tables, "case")),
        traces=per_job(LAYOUT.traces, "case"),
        job=per_job(LAYOUT.import_job, "case"),
        code=code("gentv.study.recorded"),
    script:
        "../../scripts/import_tables.py"


rule check_tables:
    input:
        LAYOUT.datasets(["train", "test"], recorded_only=True),
    output:
        touch(f"{OUT}/data/checked.txt"),
    log:
        f"{LOGS}/check_tables.log",
    localrule: True
