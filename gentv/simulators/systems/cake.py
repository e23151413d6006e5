"""An ns.py scheduler with CAKE's rule for sharing a link among DiffServ classes."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

CLASSES = 8
CREDIT = 0.02  # s; how much unused allowance a class may save up for a burst


def thresholds(rate: float) -> list[float]:
    """The rate up to which each class keeps its priority: 7/8 of the class below's, as in CAKE's `diffserv8`."""
    return [rate * (7 / 8) ** index for index in range(CLASSES)]


class CakeScheduler:
    """Serves the highest class that is within its threshold, or else the one that will be so first.

    It has no buffer of its own: packets wait, and are dropped, in the upstream `Port` of their class.
    A packet's `flow_id` is (class, kind of traffic), and `sinks` has a receiver for each flow that is measured.
    """

    def __init__(self, env: Any, rate: float, sinks: dict[tuple[int, str], Any]) -> None:
        self.env = env
        self.rate = rate
        self.sinks = sinks
        self._thresholds = thresholds(rate)
        self._waiting: list[deque[tuple[Any, Any]]] = [deque() for _ in range(CLASSES)]
        self._due = [0.0] * CLASSES
        self._arrival = env.event()
        env.process(self._serve())

    def put(self, packet: Any, upstream_update: Callable[[Any], None], upstream_store: Any) -> None:
        self._waiting[packet.flow_id[0]].append((packet, upstream_store))
        if not self._arrival.triggered:
            self._arrival.succeed()

    def _next_class(self, now: float) -> int | None:
        earliest = None
        for index in range(CLASSES - 1, -1, -1):
            if self._waiting[index]:
                if self._due[index] <= now:
                    return index
                if earliest is None or self._due[index] < self._due[earliest]:
                    earliest = index
        return earliest

    def _serve(self) -> Iterator[Any]:
        while True:
            now = self.env.now
            index = self._next_class(now)
            if index is None:
                self._arrival = self.env.event()
                yield self._arrival
                continue
            packet, buffer = self._waiting[index].popleft()
            buffer.get()
            bits = 8 * packet.size
            # Capacity borrowed ahead of schedule is not held against the class later.
            self._due[index] = min(now, max(self._due[index], now - CREDIT)) + bits / self._thresholds[index]
            yield self.env.timeout(bits / self.rate)
            if sink := self.sinks.get(packet.flow_id):
                sink.put(packet)
