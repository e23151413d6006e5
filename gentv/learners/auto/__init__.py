"""The default learner: a Bayesian teacher, distilled into a few assertions that gain the most at θ.

Start with `distillation.py`. The `teacher/` estimates each test's chance of failing, with formulas from `laws/`, and
the `student/` writes the assertions.
"""
