from gentv.study.jobs import logged
from gentv.study.scoring import score_validators

with logged(snakemake.log[0]):
    score_validators(
        snakemake.input.candidates,
        snakemake.input.train,
        snakemake.input.test,
        snakemake.output[0],
        case=snakemake.wildcards.case,
        training_set=int(snakemake.wildcards.training_set),
        **snakemake.params.job,
    )
