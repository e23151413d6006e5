from gentv.study.jobs import logged
from gentv.study.recorded import import_tables

with logged(snakemake.log[0]):
    import_tables(snakemake.params.reads, snakemake.output.train, snakemake.output.test, **snakemake.params.job)
