"""How far executions or jobs are, and how long the rest will take."""

import logging
import math
import threading
import time
from typing import Self, TextIO

from tqdm import tqdm

# In a log: often enough to show life, and seldom enough that a day's run stays readable.
SECONDS_BETWEEN_LINES = 20.0
# tqdm's weight for the latest step. Steps differ widely in length, so the estimate averages over some twenty.
_SMOOTHING = 0.05


def detail(message: str) -> None:
    """Progress that only `--verbose` shows."""
    logging.getLogger(__name__).debug(message)


class Progress:
    """A bar on a terminal, and a line now and then anywhere else. The estimate ignores what the journal held.

    A round that comes `after` another of the same label keeps to its pace of lines, so many short rounds print few.
    """

    def __init__(
        self, label: str, total: int, done: int, stream: TextIO | None, unit: str = "run", after: Self | None = None
    ) -> None:
        self._label, self._total, self._initial, self._stream = label, total, done, stream
        self._done, self._errors = done, 0
        self._unit, self._started = unit, time.monotonic()
        self._printed: int | None = None
        self._shown: float = after._shown if after and after._label == label else -math.inf
        self._lock = threading.Lock()
        self._bar = None
        if stream is not None and stream.isatty():
            self._bar = tqdm(desc=label, total=total, initial=done, unit=unit, file=stream, smoothing=_SMOOTHING)

    def __enter__(self) -> Self:
        self._print_if_due()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._printed not in (None, self._done):
            self._print_line()

    def advance(self, erred: bool) -> None:
        with self._lock:
            self._done += 1
            self._errors += erred
            if self._bar is not None:
                self._bar.set_postfix_str(self._error_count(), refresh=False)
                self._bar.update()
            self._print_if_due()

    @staticmethod
    def write(text: str, stream: TextIO) -> None:
        """Print a message without breaking a bar."""
        tqdm.write(text, file=stream)

    def _error_count(self) -> str:
        return f"{self._errors} erred" if self._errors else ""

    def _print_if_due(self) -> None:
        if time.monotonic() - self._shown >= SECONDS_BETWEEN_LINES:
            self._print_line()

    def _print_line(self) -> None:
        if self._stream is None or self._bar is not None:
            return
        self._shown, self._printed = time.monotonic(), self._done
        line = tqdm.format_meter(
            self._done,
            self._total,
            self._shown - self._started,
            prefix=self._label,
            ascii=True,
            unit=self._unit,
            postfix=self._error_count(),
            initial=self._initial,
        )
        print(line, file=self._stream, flush=True)
