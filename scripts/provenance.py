from gentv.study.jobs import logged
from gentv.study.provenance import write_provenance

with logged(snakemake.log[0]):
    write_provenance(snakemake.output[0], snakemake.input, **snakemake.params.job)
