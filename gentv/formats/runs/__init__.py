"""From typed columns to runs: which columns are inputs, which give the verdict, and which rows are one test."""
