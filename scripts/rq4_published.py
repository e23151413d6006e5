from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.labels import tabulate_published

with logged(snakemake.log[0]):
    tabulate_published(
        Path(snakemake.params.reads[0]), Path(snakemake.output[0]).with_suffix(""), cases=snakemake.params.cases
    )
