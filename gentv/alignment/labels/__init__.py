"""People rate how well an assertion and its sentences agree, on the scale in `scale.py`.

`sheets.py` hands out their spreadsheets, and `agreement.py` turns their answers into the alignment table.
"""
