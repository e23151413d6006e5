from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.sweep_summaries import sweep_rq1

with logged(snakemake.log[0]):
    sweep_rq1(Path(snakemake.output[0]).parents[1], snakemake.params.variants, snakemake.params.spaces)
