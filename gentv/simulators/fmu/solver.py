"""FMPy's CVode solver for model exchange, kept from passing over short events, signals and the FMU's errors."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Lock
from types import SimpleNamespace
from typing import Any

from fmpy import sundials
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Discard

_CVodeSolver: Any = sundials.CVodeSolver
_RETRY, _GIVE_UP = 1, -1  # What a callback tells CVode.
_IN_USE = Lock()


@contextmanager
def careful_solver(longest_step: float, reached: list[float]) -> Iterator[None]:
    """FMPy takes no solver as an argument, so its class is replaced meanwhile. `reached` holds the time solved to."""
    with _IN_USE:
        sundials.CVodeSolver = partial(_Solver, longest_step, reached)
        try:
            yield
        finally:
            sundials.CVodeSolver = _CVodeSolver


class _Solver(_CVodeSolver):
    def __init__(self, longest_step: float, reached: list[float], **given: Any) -> None:
        self._signals, self._reached = given["input"], reached
        self._failure: FMICallException | None = None
        self._begin(given["startTime"])
        # FMPy's own limit is a fiftieth of the run, in which a short pulse is lost.
        super().__init__(**given | {"maxStep": longest_step, "input": SimpleNamespace(apply=self._apply_signals)})

    def f(self, time: float, *rest: Any) -> int:
        """The derivatives. FMPy would work them out from the inputs of an earlier time."""

        def derivatives() -> None:
            self._apply_signals(time)
            _CVodeSolver.f(self, time, *rest)

        return self._guarded(derivatives)

    def g(self, *given: Any) -> int:
        """The event indicators."""
        return self._guarded(partial(_CVodeSolver.g, self, *given))

    def step(self, time: float, next_time: float) -> Any:
        self._failure = None
        # Older FMPy does not restart the solver where a signal jumps.
        if time > self._until or math.isclose(time, self._until):
            self.reset(time)
        try:
            answer = super().step(time, next_time)
        except RuntimeError as error:
            raise self._failure or error from None
        self._reached[:] = [answer[-1]]
        return answer

    def reset(self, time: float) -> None:
        self._begin(time)
        super().reset(time)

    def _begin(self, time: float) -> None:
        self._since, self._until = time, self._signals.nextEvent(time)

    def _apply_signals(self, time: float) -> None:
        # CVode looks ahead, but a signal's next jump takes effect only at its event.
        self._signals.apply(min(time, self._until), discrete=False, after_event=math.isclose(time, self._since))

    def _guarded(self, callback: Callable[[], Any]) -> int:
        """An exception cannot pass through CVode, which would go on as if the call had worked."""
        try:
            callback()
        except FMICallException as error:
            self._failure = error
            return _RETRY if error.status == fmi2Discard else _GIVE_UP
        return 0
