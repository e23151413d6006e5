from gentv.study.jobs import logged
from gentv.study.learning import learn_candidates

with logged(snakemake.log[0]):
    learn_candidates(
        snakemake.input.train,
        snakemake.output[0],
        case=snakemake.wildcards.case,
        training_set=int(snakemake.wildcards.training_set),
        method=snakemake.wildcards.method,
        **snakemake.params.job,
    )
