# snakemake --profile workflow/profiles/cluster-generic rq2. docs/clusters.md says what to adapt.
# The three commands are Slurm's; replace them, and status.sh, for another scheduler.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster_logs &&
  sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
  --output=.snakemake/cluster_logs/%j.log
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel

jobs: 100
# The most cores that one cluster job asks for.
cores: 4
local-cores: 2
latency-wait: 60
# A job that meets its time limit or loses its node goes on from the journal.
retries: 2

# Each system's training set and test set are split into this many jobs.
set-scatter:
  shards: 8

# runtime is in minutes.
default-resources:
  mem_mb: 1000
  runtime: 15
set-resources:
  execute_shard: {mem_mb: 2000, runtime: 1440}
  execute: {mem_mb: 2000, runtime: 30}  # It only gathers the shards; with one shard, give it their time.
  make_artifact: {mem_mb: 4000, runtime: 120}
  learn: {runtime: 30}

# Most jobs take seconds, far less than a queue does. Those of a system are submitted as one.
groups:
  import_tables: tables
  execute: learning
  judge: learning
  learn: learning
  score: learning
  save_validators: learning
group-components:
  tables: 50
