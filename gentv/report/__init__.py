"""What people read: `explain/` shows a validator, `campaign/` a campaign, and `single_run.py` one execution.

`study_page.py` shows a study, with `figures.py`, `tables.py` and `conclusion.py`.
"""
