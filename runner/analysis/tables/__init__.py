"""The results tables, one kind in each file. Each is a function from ``Results`` to a ``Table``."""
