"""Formulas and toy models with a rare failure, for search.py. They are stand-ins for simulators.

A margin takes an array for each input, with a row per test, and is below 0 where a test fails and NaN where it errs.
Where a problem has a hidden place, the seed moves it. Those in `CONFIRMING` played no part in designing the search.
"""

from search_problems import awkward, controllers, signals, values
from search_problems.problem import Problem

__all__ = ["CONFIRMING", "DESIGNING", "Problem"]

DESIGNING = signals.DESIGNING | controllers.DESIGNING | values.DESIGNING | awkward.DESIGNING
CONFIRMING = signals.CONFIRMING | values.CONFIRMING | awkward.CONFIRMING
