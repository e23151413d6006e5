"""Users' files, in and out.

`readers/` turns bytes into cells, `tables/` those into typed columns, and `tables/runs/` those into runs. `logs/` finds
the clocks of traces. Start with `tables/sources.py` for a table, and with `logs/reading.py` for a trace.
"""
