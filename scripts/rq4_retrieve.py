from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.retrieval import retrieve_sentences

with logged(snakemake.log[0]):
    retrieve_sentences(snakemake.input.samples, Path(snakemake.output[0]).parent, **snakemake.params.job)
