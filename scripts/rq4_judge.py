from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.rq4.labels import label_by_model

with logged(snakemake.log[0]):
    label_by_model(snakemake.input[0], Path(snakemake.input[0]).parent, retriever=snakemake.params.retriever)
