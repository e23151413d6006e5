from gentv.study.jobs import logged
from gentv.study.scoring import save_validators

with logged(snakemake.log[0]):
    save_validators(snakemake.input.candidates, snakemake.input.train, snakemake.output[0], **snakemake.params.job)
