"""The member of the teacher in which a few inputs decide, through steps, ramps, lines and squares."""
