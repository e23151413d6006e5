from gentv.study.jobs import logged
from gentv.study.provenance import table_hashes, write_provenance

with logged(snakemake.log[0]):
    write_provenance(
        snakemake.output[0],
        snakemake.input.datasets,
        results=snakemake.input.results,
        recorded=table_hashes(snakemake.params.reads),
        **snakemake.params.job,
    )
