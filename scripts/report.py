from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.reporting import write_report

with logged(snakemake.log[0]):
    write_report(Path(snakemake.output[0]).parent, snakemake.input.alignment)
