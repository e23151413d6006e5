from gentv.study.jobs import logged
from gentv.study.verdicts import judge_executions

with logged(snakemake.log[0]):
    judge_executions(snakemake.input[0], snakemake.params.space, snakemake.params.passes_if, snakemake.output[0])
