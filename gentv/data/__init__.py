"""Input spaces and systems, tables of runs, and reading users' files."""
