"""Bytes to cells, a format to a file. Text and sheets give grids; formats whose columns have names give tables."""
