from dataclasses import replace
from pathlib import Path

from gentv.config import load_system
from gentv.execution.cluster import Shard, read_round
from gentv.files import write_json
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    output = Path(snakemake.output[0]).absolute()
    setup = read_round(snakemake.input[0])
    system = load_system(setup["file"])
    system = replace(system, requirements=tuple(r for r in system.requirements if r.name in setup["requirements"]))
    with Shard(system, setup, snakemake.threads) as shard:
        write_json(output, shard.execute(setup["jobs"][int(snakemake.wildcards.shard) :: snakemake.params.shards]))
