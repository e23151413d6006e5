# RQ4's checked settings, and which of its files are to be made.

from gentv.alignment.retrieval.connection import with_endpoint
from gentv.alignment.settings import read_settings
from gentv.study.rq4.files import INDEX, document_hashes, document_search, hashes, missing_sheets, written_sheets

RQ4 = checked(read_settings, STUDY.config["rq4"], STUDY.retriever)
RETRIEVER = checked(with_endpoint, STUDY.retriever)
RQ4_OUT = Path(OUT, "rq4")
SHEETS = RQ4_OUT / "sheets"
RQ4_METHODS = [method for method in STUDY.methods if method != "majority"]
PUBLISHED = STUDY.data_root / RQ4.published_sheets if STUDY.name == "paper" and STUDY.data_root else None
HAS_PUBLISHED = bool(PUBLISHED and (FETCHED or any(PUBLISHED.glob("*.xlsx"))))
NO_PUBLISHED = f"The authors' label sheets are not in {RQ4.published_sheets} under data_root."
# With study=paper, alignment.csv is the authors' and never ours.
OWN_TABLE = "alignment_sampled" if PUBLISHED else "alignment"
CASE_WORDS = {
    name: {
        "space": case.system.space.declaration,
        "outcomes": case.requirement.outcomes,
        "description": case.system.description or case.system.name,
    }
    for name, case in STUDY.cases.items()
}
CASE_DOCUMENTS = {name: document_search(case.system, STUDY.conf_dirs) for name, case in STUDY.cases.items()}
RETRIEVAL = {"cases": CASE_WORDS, "searches": CASE_DOCUMENTS, "retriever": RETRIEVER}


def alignment_tables(wildcards=None):
    """Only those for which there are labels."""
    exists = {
        "alignment": HAS_PUBLISHED,
        OWN_TABLE: written_sheets(SHEETS, labelled=True),
        "model_labelled/alignment": RQ4.judge,
    }
    return [f"{RQ4_OUT}/{stem}.csv" for stem in exists if exists[stem]]


def rq4_files(wildcards=None):
    stages = [rules.rq4_documents, rules.rq4_retrieve, rules.rq4_labels, rules.rq4_summary]
    stages += [rules.rq4_alignment] if written_sheets(SHEETS, labelled=True) else []
    stages += [rules.rq4_published] if HAS_PUBLISHED else []
    stages += [rules.rq4_judge] if RQ4.judge else []
    return [path for stage in stages for path in stage.output]
