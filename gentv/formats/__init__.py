"""Users' files, in and out.

`readers/` turns bytes into cells, `tables/` those into typed columns, `logs/` those into signals over time, and `runs/`
tables and signals into runs. Each imports only those before it. Start with `tables/sources.py` for a table, with
`logs/reading.py` for a trace, and with `runs/assembly.py` for runs.

What was decided on the way is told through the `gentv` logger. A guess that could change a verdict is a warning that
names the flag which settles it; any other is a note.
"""
