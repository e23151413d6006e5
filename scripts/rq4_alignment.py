from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.labels import tabulate_labels

with logged(snakemake.log[0]):
    tabulate_labels(snakemake.input.items_file, Path(snakemake.output[0]).with_suffix(""))
