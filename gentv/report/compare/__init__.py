"""The page of `gentv compare`."""
