"""Signal temporal logic, in which requirements over traces are written, such as `always[0, 5](gap > 2)`.

`operators.py` has the nodes, `syntax.py` reads them from text, and `robustness.py` gives the verdict and the margin.
"""
