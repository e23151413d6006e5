from pathlib import Path

from gentv.study.fetching import fetch
from gentv.study.jobs import logged

with logged(snakemake.log[0]):
    folder = Path(snakemake.params.folder)
    fetch(snakemake.params.url, folder.name, folder)
