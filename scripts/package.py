from pathlib import Path

from gentv.config import load_variants
from gentv.study.jobs import logged
from gentv.study.package.archive import write_package

with logged(snakemake.log[0]):
    project = Path(snakemake.params.project)
    write_package(snakemake.output[0], snakemake.input, load_variants(snakemake.config, project / "conf"), project)
