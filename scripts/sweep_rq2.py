from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.sweep_summaries import sweep_rq2

with logged(snakemake.log[0]):
    sweep_rq2(Path(snakemake.output[0]).parent, snakemake.params.variants)
