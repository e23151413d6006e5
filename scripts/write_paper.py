from pathlib import Path

from gentv.study.exhibits import write_paper
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    write_paper(snakemake.output[0], snakemake.input, Path(snakemake.params.out), snakemake.params.study)
