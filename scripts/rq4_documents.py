from gentv.study.jobs import logged
from gentv.study.rq4.files import list_documents

with logged(snakemake.log[0]):
    list_documents(snakemake.output[0], snakemake.params.searches)
