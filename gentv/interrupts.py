"""Ctrl-C and SIGTERM, which is how a CI server ends a job, as an orderly stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Interrupts:
    """The first signal raises KeyboardInterrupt. Later ones are ignored, since CI servers send several in a row."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._is_held = False

    def hold(self) -> None:
        """From now on a signal is only noted, so that results are written whole."""
        self._is_held = True

    def handle(self, number: int, _: object) -> None:
        if self.received is None:
            self.received = number
            if not self._is_held:
                raise KeyboardInterrupt


@contextmanager
def handling_interrupts() -> Iterator[Interrupts]:
    """After the block, a signal that came has its usual effect. One that the caller handles itself is left alone."""
    interrupts = Interrupts()
    usual: dict[int, Callable | int] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number, handler in usual.items() if in_main_thread and signal.getsignal(number) == handler]
    for number in taken:
        signal.signal(number, interrupts.handle)
    try:
        yield interrupts
    finally:
        for number in taken:
            signal.signal(number, usual[number])
        if interrupts.received == signal.SIGTERM:
            raise SystemExit(128 + signal.SIGTERM)
    if interrupts.received:
        raise KeyboardInterrupt
