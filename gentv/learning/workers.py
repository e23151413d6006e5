"""A few long tasks of like size, shared between this process and some others."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_PARENT_CHECK_SECONDS = 0.5

log = logging.getLogger(__name__)


def run_tasks(tasks: Sequence[Callable[[], Any]], workers: int, label: str) -> list[Any]:
    """The results in order, with a bar on a terminal. This process is one of the `workers`, and starts at once."""
    from tqdm import tqdm

    workers, hidden = min(workers, len(tasks)), None if log.isEnabledFor(logging.INFO) else True
    with tqdm(desc=label, total=len(tasks), leave=False, unit="fit", disable=hidden) as bar, _pool(workers - 1) as pool:
        with _interrupts_ignored():
            futures = {place: pool.submit(task) for place, task in enumerate(tasks) if place % workers}
        for future in futures.values():
            future.add_done_callback(lambda _: bar.update())
        results = {}
        for place in range(0, len(tasks), workers):
            results[place] = tasks[place]()
            bar.update()
        return [futures[place].result() if place in futures else results[place] for place in range(len(tasks))]


@contextmanager
def _pool(size: int) -> Iterator[Any]:
    if not size:
        yield None
        return
    # Unlike the standard library's, this pool does not run the user's script again in each worker.
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(size, initializer=_end_with, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Workers that start meanwhile inherit it, and so leave Ctrl-C to this process."""
    can = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is not None
    before = signal.signal(signal.SIGINT, signal.SIG_IGN) if can else None
    try:
        yield
    finally:
        if can:
            signal.signal(signal.SIGINT, before)


def _end_with(parent: int) -> None:
    """A worker must not outlive a parent that was killed."""
    import psutil

    def watch() -> None:
        while psutil.pid_exists(parent):
            time.sleep(_PARENT_CHECK_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
