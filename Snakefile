# GenTV's study. Targets: rq1, rq2, rq3, rq4, all, package, verify. Settings: --config overrides="study=paper runs=5".

from snakemake.utils import min_version

min_version("9.20")


include: "workflow/rules/common.smk"
include: "workflow/rules/recorded.smk"
include: "workflow/rules/execution.smk"
include: "workflow/rules/learning.smk"
include: "workflow/rules/sweep.smk" if LAYOUT.is_sweep else "workflow/rules/study.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/package.smk"


report: "workflow/report/workflow.rst"


# Every research question, report.html and paper.tex.
rule all:
    default_target: True
    input:
        *TARGET_FILES.values(),


rule rq1:
    """How flaky is each system?"""
    input:
        TARGET_FILES["rq1"],


rule rq2:
    """How accurate is each method?"""
    input:
        TARGET_FILES["rq2"],


rule rq3:
    """How much does accuracy depend on the rerun that was learned from?"""
    input:
        TARGET_FILES["rq3"],


rule rq4:
    """Do the assertions agree with the systems' documentation?"""
    input:
        TARGET_FILES["rq4"],


onstart:
    mend_scheduler(workflow)


onsuccess:
    CONSOLE.print_results()


onerror:
    CONSOLE.end_progress()
