# RQ4: sample, translate, retrieve and label. Sheets and cached replies are no outputs, so no rerun deletes them.

from gentv.alignment.settings import read_settings
from gentv.study.alignment_files import INDEX, document_hashes, document_search, hashes, missing_sheets, written_sheets

RQ4 = checked(read_settings, STUDY.config["rq4"], STUDY.config["retriever"])
RQ4_OUT = Path(OUT, "rq4")
SHEETS = RQ4_OUT / "sheets"
RQ4_METHODS = [method for method in STUDY.methods if method != "majority"]
PUBLISHED = STUDY.data_root / RQ4.published_sheets if STUDY.name == "paper" and STUDY.data_root else None
HAS_PUBLISHED = bool(PUBLISHED and (FETCHED or any(PUBLISHED.glob("*.xlsx"))))
# With study=paper, alignment.csv is the authors' and never ours.
OWN_TABLE = "alignment_sampled" if PUBLISHED else "alignment"
CASE_WORDS = {
    name: {
        "space": case.system.space.declaration,
        "outcomes": case.outcomes,
        "description": case.system.description or case.system.name,
    }
    for name, case in STUDY.cases.items()
}
CASE_DOCUMENTS = {name: document_search(case.system, STUDY.conf_dirs) for name, case in STUDY.cases.items()}
RETRIEVAL = {"cases": CASE_WORDS, "searches": CASE_DOCUMENTS, "retriever": STUDY.config["retriever"]}


def alignment_tables(wildcards=None):
    """Only those for which there are labels."""
    exists = {
        "alignment": HAS_PUBLISHED,
        OWN_TABLE: written_sheets(SHEETS, labelled=True),
        "model_labelled/alignment": RQ4.judge,
    }
    return [f"{RQ4_OUT}/{stem}.csv" for stem in exists if exists[stem]]


def rq4_files(wildcards=None):
    stages = (rules.rq4_documents, rules.rq4_retrieve, rules.rq4_labels, rules.rq4_summary)
    return [path for stage in stages for path in stage.output] + alignment_tables()


rule rq4_documents:
    """Runs first, so that a missing or scanned document stops the run before anything is learned."""
    output:
        f"{RQ4_OUT}/documents.csv",
    log:
        f"{LOGS}/rq4_documents.log",
    priority: 100
    localrule: True
    params:
        searches=CASE_DOCUMENTS,
        hashes=lambda wildcards: [document_hashes(search) for search in CASE_DOCUMENTS.values()],
        code=code("gentv.study.alignment_files"),
    script:
        "../../scripts/rq4_documents.py"


rule rq4_sample:
    input:
        candidates("{case}", 0),
    output:
        f"{RQ4_OUT}/samples/{{case}}.json",
    log:
        f"{LOGS}/rq4_sample/{{case}}.log",
    params:
        job=lambda wildcards: {
            "space": STUDY.cases[wildcards.case].space,
            "methods": RQ4_METHODS,
            "size": RQ4.sample,
            "confidence": RQ4.confidence,
            "seed": STUDY.seed,
        },
        code=code("gentv.study.alignment_sample"),
    script:
        "../../scripts/rq4_sample.py"


rule rq4_preview:
    """What would rq4 send to a language model, and in how many requests? Sends nothing."""
    input:
        expand(rules.rq4_sample.output, case=STUDY.cases),
    log:
        f"{LOGS}/rq4_preview.log",
    localrule: True
    params:
        folder=str(RQ4_OUT),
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
        multiext(f"{RQ4_OUT}/", "assertions.csv", "sentences.csv", "retrieval.csv"),
        items_file=f"{RQ4_OUT}/items.json",
    log:
        f"{LOGS}/rq4_retrieve.log",
    localrule: True
    params:
        job=RETRIEVAL,
        code=code("gentv.study.alignment_retrieval"),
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
    params:
        job={"table": OWN_TABLE, "overlap": RQ4.overlap, "seed": STUDY.seed},
        # A sheet that comes back from an annotator may well be older than the results.
        labels=lambda wildcards: hashes(written_sheets(SHEETS)),
        missing=lambda wildcards: missing_sheets(SHEETS),
        code=code("gentv.study.alignment_labels"),
    script:
        "../../scripts/rq4_labels.py"


rule rq4_alignment:
    input:
        rules.rq4_labels.output,
        items_file=rules.rq4_retrieve.output.items_file,
    output:
        table(f"rq4/{OWN_TABLE}"),
    log:
        f"{LOGS}/rq4_alignment.log",
    localrule: True
    params:
        code=code("gentv.study.alignment_labels"),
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
        params:
            sheets=str(PUBLISHED),
            hashes=lambda wildcards: [] if FETCHED else hashes(sorted(PUBLISHED.glob("*.xlsx"))),
            cases=list(STUDY.cases),
            code=code("gentv.study.alignment_labels"),
        script:
            "../../scripts/rq4_published.py"


if RQ4.judge:

    rule rq4_judge:
        input:
            rules.rq4_retrieve.output.items_file,
        output:
            f"{RQ4_OUT}/model_labelled/labels.csv",
            table("rq4/model_labelled/alignment"),
        log:
            f"{LOGS}/rq4_judge.log",
        localrule: True
        params:
            retriever=STUDY.config["retriever"],
            code=code("gentv.study.alignment_labels"),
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
    params:
        notes=[f"The authors' label sheets are not in {PUBLISHED}."] if PUBLISHED and not HAS_PUBLISHED else [],
        code=code("gentv.study.alignment_labels"),
    script:
        "../../scripts/rq4_summary.py"


rule rq4:
    """Do the assertions agree with the systems' documentation?"""
    input:
        rq4_files,
        f"{RQ4_OUT}/provenance.json",
