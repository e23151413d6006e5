from gentv.study.jobs import logged
from gentv.study.rq4.sample import sample_assertions

with logged(snakemake.log[0]):
    sample_assertions(snakemake.input, snakemake.output[0], case=snakemake.wildcards.case, **snakemake.params.job)
