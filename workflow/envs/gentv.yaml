# Only for `snakemake --sdm conda`, run in the checkout; otherwise jobs use the environment that runs Snakemake.
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  # Snakemake builds the environment from .snakemake/conda, two folders down.
  - pip: [-r ../../requirements.txt, -e ../..]
