from dataclasses import replace

from gentv.config import load_system
from gentv.execution.cluster import execute_share, read_round
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    setup = read_round(snakemake.input[0])
    system = load_system(setup["file"])
    system = replace(system, requirements=tuple(r for r in system.requirements if r.name in setup["requirements"]))
    execute_share(system, setup, int(snakemake.wildcards.shard), snakemake.params.shards, snakemake.threads)
