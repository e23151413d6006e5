dt:
  # Steps of Bayesian optimisation, each cross-validated over `folds` parts of the training set.
  trials: 25
  folds: 5
  # The deepest tree that tuning may pick, and so the most terms in an assertion.
  max_depth: 5
