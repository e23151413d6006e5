# GenTV's study. Targets: rq1, rq2, rq3, rq4, all. Settings: --config overrides="study=paper runs=5".

from snakemake.utils import min_version

min_version("9.20")


include: "workflow/rules/common.smk"
include: "workflow/rules/recorded.smk"
include: "workflow/rules/execution.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/summaries.smk"
include: "workflow/rules/rq4.smk"
include: "workflow/rules/report.smk"


report: "workflow/report/workflow.rst"


# Every research question, and report.html.
rule all:
    default_target: True
    input:
        expand(f"{OUT}/rq{{number}}/provenance.json", number=(1, 2, 3, 4)),
        expand(rules.save_validators.output, case=STUDY.cases),
        rq4_files,
        rules.write_report.output,


rule rq1:
    """How flaky is each system?"""
    input:
        rules.summarise_rq1.output,
        f"{OUT}/rq1/provenance.json",


rule rq2:
    """How accurate is each method?"""
    input:
        rules.summarise_rq2.output,
        expand(rules.save_validators.output, case=STUDY.cases),
        f"{OUT}/rq2/provenance.json",


rule rq3:
    """How much does accuracy depend on the rerun that was learned from?"""
    input:
        rules.summarise_rq3.output,
        f"{OUT}/rq3/provenance.json",


onstart:
    mend_scheduler(workflow)


onsuccess:
    CONSOLE.print_results()


onerror:
    CONSOLE.end_progress()
