from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.labels import summarise

with logged(snakemake.log[0]):
    summarise(Path(snakemake.output[0]).parent, snakemake.input.tables, snakemake.params.notes)
