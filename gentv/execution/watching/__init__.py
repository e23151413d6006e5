"""Finds which of the user's files a simulator loads, so that results are not reused after one is edited.

Start at `loaded_files.py`. Python reports what it opens through `hook/`, and Linux reports for other programs through
`folder_reads.py`. `own_files.py` says which of those files count. Where nothing reports, `guessing.py` fills in, from
what `wrappers.py` reads in the simulator's scripts.
"""
