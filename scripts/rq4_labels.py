from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.labels import collect_labels

with logged(snakemake.log[0]):
    collect_labels(snakemake.input.items_file, Path(snakemake.output[0]).parent, **snakemake.params.job)
