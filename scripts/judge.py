from gentv.study.jobs import logged
from gentv.study.verdicts import judge_executions

with logged(snakemake.log[0]):
    job = snakemake.params.job
    judge_executions(snakemake.input[0], job["space"], job["passes_if"], snakemake.output[0], job["applies_if"])
