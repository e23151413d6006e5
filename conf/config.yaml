# Override any key with --config overrides="key=value …". docs/configuration.md lists them all.
defaults:
  - _self_
  - generator: adaptive_random
  - learner: [gp, dt, dr, published, auto]
  - retriever: local
  - rq4: default
  - system: []
  - study: demo

# `majority` is the baseline: a method that does not beat it has learned nothing.
methods: [gp_ochiai, gp_tarantula, gp_naish, dt, dr, ensemble, auto, majority]
# Repetitions of each learner. The statistical tests need about 20 to tell close methods apart.
runs: 20
# How many of those runs have their validators saved, a file for each θ.
saved_runs: 1
thetas: [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0]
seed: 0
results_dir: results

# A system costs (train + test * (1 + spare)) * reruns executions. Raising a number runs only the new ones.
budget:
  train: 200
  test: 200
  reruns: 10
  # Extra tests, as a share of `test`, that take the place of those too flaky to have a true verdict.
  spare: 0.25

# The folder that the paths of recorded tables start from. Without it, `data_source` is cloned.
data_root: null
data_source: null
package:
  # More files for the replication package, as patterns from the working directory.
  include: []
  # Files that it names by their hash and does not copy. What comes from `data_source` is never copied.
  withhold: ["documents/paper/*/*"]

# Earlier results that the report sets beside this study's.
published: null
