# The targets of a study without a sweep.


include: "summaries.smk"
include: "rq4.smk"
include: "report.smk"


RESULTS_OF = {
    "rq1": lambda: rules.summarise_rq1.output,
    "rq2": lambda: rules.summarise_rq2.output,
    "rq3": lambda: rules.summarise_rq3.output,
    "rq4": rq4_files,
}
VALIDATORS = expand(rules.save_validators.output, case=STUDY.cases)
TARGET_FILES = {
    "rq1": [f"{OUT}/rq1/provenance.json"],
    "rq2": [f"{OUT}/rq2/provenance.json", *VALIDATORS],
    "rq3": [f"{OUT}/rq3/provenance.json"],
    "rq4": [f"{OUT}/rq4/provenance.json"],
    "reports": [*rules.write_report.output, *rules.write_paper.output],
}
MAIN_TABLES = {
    "rq1": ("RQ1: flaky tests", "rq1/flakiness.md"),
    "rq2": ("RQ2: means over case studies, runs and θ", "rq2/summary.md"),
    "rq3": ("RQ3: average absolute deviation of accuracy", "rq3/tables/aad.md"),
    "rq4": ("RQ4: alignment with the documentation", "rq4/summary.md"),
}
