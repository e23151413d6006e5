"""The default learner: a Bayesian teacher, distilled into a few assertions that gain the most at θ."""
