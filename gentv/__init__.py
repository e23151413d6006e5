"""Learn readable test validators from the runs of slow, flaky simulators."""

__version__ = "0.1.0"
