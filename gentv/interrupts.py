"""Ctrl-C and SIGTERM, which is how a CI server ends a job, as an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_USUAL: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class _State(threading.local):
    """Signals reach the main thread only."""

    received: int | None = None
    is_due = False
    may_raise = False


_state = _State()


@contextmanager
def interrupts_held() -> Iterator[None]:
    """A signal raises KeyboardInterrupt only inside `interruptible`, and has its usual effect after this block.

    Only the first one counts, since CI servers send several in a row. One that the caller handles itself is left alone.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number, handler in _USUAL.items() if in_main_thread and signal.getsignal(number) == handler]
    for number in taken:
        signal.signal(number, _receive)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, _USUAL[number])
        received, _state.received, _state.is_due = _state.received, None, False
        if received == signal.SIGTERM:
            raise SystemExit(128 + received)
    if received:
        raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        _state.may_raise = True
        _raise_if_due()
        yield
    finally:
        _state.may_raise = False


def _receive(number: int, _: object) -> None:
    if _state.received is None:
        _state.received, _state.is_due = number, True
        _raise_if_due()


def _raise_if_due() -> None:
    if _state.is_due and _state.may_raise:
        _state.is_due = False
        raise KeyboardInterrupt
