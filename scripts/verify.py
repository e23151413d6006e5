from pathlib import Path

from gentv.study.jobs import logged
from gentv.study.package.verification import verify

with logged(snakemake.log[0]):
    answer = verify(Path(snakemake.params.project), snakemake.input, snakemake.params.data_root)
    print(f"\n{answer}")
