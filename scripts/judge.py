from gentv.study.jobs import logged
from gentv.study.verdicts import judge_executions

with logged(snakemake.log[0]):
    params = snakemake.params
    judge_executions(snakemake.input[0], params.space, params.passes_if, snakemake.output[0], params.applies_if)
