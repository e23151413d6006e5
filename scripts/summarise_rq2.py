from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.summaries import summarise_rq2

with logged(snakemake.log[0]):
    summarise_rq2(snakemake.input, Path(snakemake.output[0]).parent)
