"""Which tests to execute next. Each strategy gives rows of the suite, the most wanted first."""
