"""A queue of jobs that threads work through in the background, while the caller goes on."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping

from gentv.execution.records import Job


class WorkQueue:
    """`work(number)` is a thread's body: it takes jobs while `has_work`. Threads start as needed, up to `size`.

    An exception in one thread cancels the others, and is raised by `wait`.
    """

    def __init__(self, size: int, work: Callable[[int], None], may_start: Callable[[], bool]) -> None:
        self._size, self._work, self._may_start = size, work, may_start
        self._waiting: deque[tuple[str, Job]] = deque()
        self._unfinished: set[str] = set()
        self._finished: deque[str] = deque()
        self._threads: set[int] = set()
        self._failure: BaseException | None = None
        self._changed = threading.Condition()
        self.cancel = threading.Event()

    def add(self, jobs: Mapping[str, Job]) -> None:
        with self._changed:
            self._waiting.extend(item for item in jobs.items() if item[0] not in self._unfinished)
            self._unfinished.update(jobs)
            self._start_threads()

    def has_work(self) -> bool:
        return bool(self._waiting) and not self.cancel.is_set() and self._may_start()

    def take(self) -> tuple[str, Job] | None:
        with self._changed:
            return self._waiting.popleft() if self.has_work() else None

    def put_back(self, key: str, job: Job) -> None:
        self._waiting.append((key, job))

    def finish(self, key: str) -> None:
        with self._changed:
            self._unfinished.discard(key)
            self._finished.append(key)
            self._changed.notify()

    def wait(self, keys: Iterable[str]) -> Iterator[str]:
        """Yields these jobs as they finish. It ends early if no more may start."""
        with self._changed:
            left = self._unfinished.intersection(keys)
            self._finished.clear()
        while True:
            with self._changed:
                # A thread may have been about to end when its next jobs came.
                self._start_threads()
                if self._failure:
                    raise self._failure
                if not left or not (self._threads or self._finished):
                    return
                if not self._finished:
                    self._changed.wait()
                finished = left.intersection(self._finished)
                self._finished.clear()
            left -= finished
            yield from finished

    def clear(self) -> None:
        """Cancel the jobs under way, and drop the others."""
        self.cancel.set()
        with self._changed:
            self._changed.wait_for(lambda: not self._threads)
        self._waiting.clear()
        self._unfinished.clear()
        self._failure = None
        self.cancel.clear()

    def _start_threads(self) -> None:
        for number in range(min(self._size, len(self._unfinished))):
            if number not in self._threads and self.has_work():
                threading.Thread(target=self._run, args=(number,)).start()
                self._threads.add(number)

    def _run(self, number: int) -> None:
        try:
            self._work(number)
        except BaseException as error:
            self._failure = self._failure or error
            self.cancel.set()
        finally:
            with self._changed:
                self._threads.discard(number)
                self._changed.notify()
