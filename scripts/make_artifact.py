from gentv.study.execution import make_artifact
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    make_artifact(snakemake.params.setup, snakemake.params.name, snakemake.output[0])
