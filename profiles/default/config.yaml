# Snakemake applies this to every run. With many short jobs, solving for the best schedule costs more than it gains.
scheduler: greedy
# After a kill, start again where the run stopped. Finished executions are safe in the journal.
rerun-incomplete: true
