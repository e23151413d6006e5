"""Which tests to execute next: the forecast, and a strategy to a file. Each gives rows, the most wanted first."""
