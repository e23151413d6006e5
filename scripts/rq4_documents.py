from gentv.study.rq4.files import list_documents
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    list_documents(snakemake.output[0], snakemake.params.searches)
