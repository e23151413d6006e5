from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.learning import learn_candidates

with logged(snakemake.log[0]):
    for output in snakemake.output:
        learn_candidates(
            snakemake.input.train,
            output,
            case=snakemake.wildcards.case,
            training_set=int(Path(output).parent.name),
            method=snakemake.wildcards.method,
            home=snakemake.params.home,
            **snakemake.params.job,
        )
