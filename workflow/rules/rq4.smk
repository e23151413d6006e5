# RQ4: sample, translate, retrieve and label. Sheets and cached replies are no outputs, so no rerun deletes them.


include: "rq4_common.smk"


rule rq4_documents:
    """Runs first, so that a missing or scanned document stops the run before anything is learned."""
    output:
        f"{RQ4_OUT}/documents.csv",
    log:
        f"{LOGS}/rq4_documents.log",
    priority: 100
    localrule: True
    conda:
        ENVIRONMENT
    params:
        searches=CASE_DOCUMENTS,
        hashes=lambda wildcards: [document_hashes(search) for search in CASE_DOCUMENTS.values()],
        code=code("gentv.study.rq4.files"),
    script:
        "../../scripts/rq4_documents.py"


rule rq4_sample:
    input:
        LAYOUT.candidates(STUDY, "{case}", 0),
    output:
        f"{RQ4_OUT}/samples/{{case}}.json",
    log:
        f"{LOGS}/rq4_sample/{{case}}.log",
    conda:
        ENVIRONMENT
    params:
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].space,
            "methods": RQ4_METHODS,
            "size": RQ4.sample,
            "confidence": RQ4.confidence,
            "seed": STUDY.seed,
        },
        code=code("gentv.study.rq4.sample"),
    script:
        "../../scripts/rq4_sample.py"


rule rq4_preview:
    """What would rq4 send to a language model, and in how many requests? Sends nothing."""
    input:
        expand(rules.rq4_sample.output, case=STUDY.cases),
    log:
        f"{LOGS}/rq4_preview.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wildcards, input: str(Path(input[0]).parents[1]),
        job=RETRIEVAL,
        judge=RQ4.judge,
    script:
        "../../scripts/rq4_preview.py"


rule rq4_retrieve:
    """One job for the study, so that a shared document is uploaded once. It is local, as the key and network are."""
    input:
        rules.rq4_documents.output,
        samples=expand(rules.rq4_sample.output, case=STUDY.cases),
    output:
        multiext(f"{RQ4_OUT}/", "assertions.csv", "sentences.csv", "origins.csv", "retrieval.csv"),
        items_file=f"{RQ4_OUT}/items.json",
    log:
        f"{LOGS}/rq4_retrieve.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=RETRIEVAL,
        code=code("gentv.study.rq4.retrieval"),
    script:
        "../../scripts/rq4_retrieve.py"


rule rq4_labels:
    input:
        items_file=rules.rq4_retrieve.output.items_file,
        sheets=lambda wildcards: written_sheets(SHEETS),
    output:
        f"{RQ4_OUT}/labels.csv",
        f"{RQ4_OUT}/disagreements.csv",
        f"{RQ4_OUT}/agreement.csv",
        f"{SHEETS}/{INDEX}",
    log:
        f"{LOGS}/rq4_labels.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job={"table": OWN_TABLE, "overlap": RQ4.overlap, "seed": STUDY.seed},
        # A sheet that comes back from an annotator may well be older than the results.
        labels=lambda wildcards: hashes(written_sheets(SHEETS)),
        missing=lambda wildcards: missing_sheets(SHEETS),
        code=code("gentv.study.rq4.labels"),
    script:
        "../../scripts/rq4_labels.py"


rule rq4_alignment:
    input:
        rules.rq4_labels.output,
        f"{RQ4_OUT}/origins.csv",
        items_file=rules.rq4_retrieve.output.items_file,
    output:
        table(f"rq4/{OWN_TABLE}"),
        table("rq4/alignment_by_method"),
    log:
        f"{LOGS}/rq4_alignment.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("gentv.study.rq4.labels"),
    script:
        "../../scripts/rq4_alignment.py"


if HAS_PUBLISHED:

    rule rq4_published:
        input:
            ancient(FETCHED),
        output:
            table("rq4/alignment"),
        log:
            f"{LOGS}/rq4_published.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            reads=location(lambda wildcards: [str(PUBLISHED)]),
            cases=list(STUDY.cases),
            code=code("gentv.study.rq4.labels"),
        script:
            "../../scripts/rq4_published.py"


if RQ4.judge:

    rule rq4_judge:
        input:
            rules.rq4_retrieve.output.items_file,
            f"{RQ4_OUT}/origins.csv",
        output:
            f"{RQ4_OUT}/model_labelled/labels.csv",
            table("rq4/model_labelled/alignment"),
            table("rq4/model_labelled/alignment_by_method"),
        log:
            f"{LOGS}/rq4_judge.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            retriever=RETRIEVER,
            code=code("gentv.study.rq4.labels"),
        script:
            "../../scripts/rq4_judge.py"


rule rq4_summary:
    input:
        rules.rq4_retrieve.output,
        rules.rq4_labels.output,
        tables=alignment_tables,
    output:
        f"{RQ4_OUT}/summary.md",
    log:
        f"{LOGS}/rq4_summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        notes=[NO_PUBLISHED] if PUBLISHED and not HAS_PUBLISHED else [],
        code=code("gentv.study.rq4.labels"),
    script:
        "../../scripts/rq4_summary.py"
