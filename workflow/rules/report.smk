# The whole study on one page, and its tables and figures in one LaTeX document.

from importlib.resources import files

from gentv.files import file_hash


rule write_report:
    input:
        rules.summarise_rq1.output,
        rules.summarise_rq2.output,
        rules.summarise_rq3.output,
        rules.rq4_retrieve.output,
        expand(rules.save_validators.output, case=STUDY.cases),
        f"{OUT}/rq2/provenance.json",
        alignment=alignment_tables,
    output:
        report(f"{OUT}/report.html", caption="../report/report.rst", category="Findings"),
        table("findings"),
    log:
        f"{LOGS}/write_report.log",
    conda:
        ENVIRONMENT
    params:
        template=file_hash(files("gentv.report") / "study_page.html.jinja"),
        code=code("gentv.study.reporting"),
    script:
        "../../scripts/report.py"


rule write_paper:
    input:
        rules.summarise_rq1.output,
        rules.summarise_rq2.output,
        rules.summarise_rq3.output,
        rq4_files,
        table("findings"),
    output:
        f"{OUT}/paper.tex",
    log:
        f"{LOGS}/write_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=STUDY.name,
        out=location(lambda wildcards: OUT),
        code=code("gentv.study.exhibits"),
    script:
        "../../scripts/write_paper.py"
