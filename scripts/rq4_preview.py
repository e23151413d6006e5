from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.retrieval import preview

with logged(snakemake.log[0]):
    print(preview(snakemake.input, Path(snakemake.params.folder), judge=snakemake.params.judge, **snakemake.params.job))
