"""ASAM OpenSCENARIO XML 1.1 to 1.3.

`gentv import` reads a variation file into a suite (`variation.py`), and writes a system's file (`system_file.py`).
For each execution, `template.py` fills a test's values into the scenario.
"""
