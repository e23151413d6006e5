dr:
  # Steps of Bayesian optimisation, each cross-validated over `folds` parts of the training set.
  trials: 8
  folds: 3
  # RIPPER sees only this many features, the most telling ones; its time grows steeply with more.
  max_features: 10
