"""The methods that propose conditions from runs. They never decide which ones a validator keeps; `learning/` does.

`catalog.py` lists the methods, `learner.py` says what each must offer, and `majority.py` is the shortest example.
"""
