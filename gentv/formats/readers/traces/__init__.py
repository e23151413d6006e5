"""The formats that hold signals over time and are no plain tables. `catalog.py` is the only list of them."""
