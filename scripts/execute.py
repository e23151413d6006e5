from gentv.study.execution import execute
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    execute(snakemake.params.setup, snakemake.input.artifacts, snakemake.output[0])
