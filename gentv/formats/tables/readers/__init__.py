"""One reader for each format. Those of text and sheets give grids; those whose columns have names give tables."""
