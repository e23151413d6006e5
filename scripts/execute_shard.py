from gentv.study.execution import execute_shard
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    execute_shard(
        snakemake.params.setup, snakemake.input.artifacts, snakemake.wildcards.scatteritem, snakemake.output[0]
    )
