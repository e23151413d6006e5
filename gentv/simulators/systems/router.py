"""Voice calls beside bulk traffic on a shaped uplink, packet by packet in ns.py."""

from collections.abc import Iterator
from random import Random
from typing import Any, ClassVar

from gentv.simulators.systems.cake import CLASSES, CakeScheduler
from gentv.simulators.systems.checks import Inputs, number, within
from gentv.simulators.systems.emodel import mean_opinion_score

CALL_CLASSES = (4, 6)  # a conference call and a telephone call
VOICE_BYTES = 200  # 20 ms of G.711 with its headers
VOICE_INTERVAL = 0.02
BULK_BYTES = 1500
LONGEST_BURST = 6  # packets
PATH_DELAY = 0.03  # s beyond the router, plus jitter
PATH_JITTER = 0.003
PLAYOUT = 0.2  # s from the microphone; a later packet is lost to the listener


class Router:
    """Outputs, of the worse call: `mos`, `delay` (ms, mouth to ear) and `loss`; and `dropped`, the share of all
    packets that found their queue full. The inputs `class0` to `class7` and `link_rate` are in kb/s."""

    revision: ClassVar[int] = 1

    def __init__(self, link_rate: float = 4000, queue_packets: int = 30, duration: float = 4) -> None:
        self.link_rate = within("link_rate", link_rate, 200, 1e6)
        self.queue_packets = round(within("queue_packets", queue_packets, 2, 10000))
        self.duration = within("duration", duration, 1, 600)

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, float]:
        from ns.packet.dist_generator import DistPacketGenerator
        from ns.packet.sink import PacketSink
        from ns.port.port import Port
        from ns.port.wire import Wire
        from simpy import Environment

        loads = [number(inputs, f"class{index}", 0, 10 * self.link_rate) for index in range(CLASSES)]
        random = Random(seed)
        env = Environment()
        scheduler = CakeScheduler(env, 1000 * self.link_rate, sinks={})
        # A Port holds one packet fewer than its limit.
        ports = [Port(env, rate=0, qlimit=self.queue_packets + 1, zero_downstream_buffer=True) for _ in loads]
        for index, (port, load) in enumerate(zip(ports, loads, strict=True)):
            port.out = scheduler
            if load > 0:
                gaps = _bursts(1000 * load, random)
                bulk = DistPacketGenerator(env, "bulk", gaps.__next__, lambda: BULK_BYTES, flow_id=(index, "bulk"))
                bulk.out = port

        listener = PacketSink(env, rec_arrivals=False)
        calls = []
        for index in CALL_CLASSES:
            call = DistPacketGenerator(
                env,
                "voice",
                lambda: VOICE_INTERVAL,
                lambda: VOICE_BYTES,
                initial_delay=random.uniform(0, VOICE_INTERVAL),
                finish=self.duration,
                flow_id=(index, "voice"),
            )
            path = Wire(env, lambda: PATH_DELAY + random.expovariate(1 / PATH_JITTER))
            call.out, scheduler.sinks[call.flow_id], path.out = ports[index], path, listener
            calls.append(call)

        env.run(until=self.duration + PLAYOUT)
        worse = min((_quality(call, listener) for call in calls), key=lambda quality: quality["mos"])
        dropped = sum(port.packets_dropped for port in ports) / sum(port.packets_received for port in ports)
        return {**worse, "dropped": dropped}


def _bursts(rate: float, random: Random) -> Iterator[float]:
    """Gaps between packets that come in back-to-back bursts and average `rate` bits a second."""
    while True:
        packets = random.randint(1, LONGEST_BURST)
        yield packets * 8 * BULK_BYTES / rate * random.uniform(0, 2)
        yield from [0.0] * (packets - 1)


def _quality(call: Any, listener: Any) -> dict[str, float]:
    # ns.py stamps a packet before the generator's wait, so these delays include the 20 ms of speech it carries.
    played = [delay for delay in listener.waits[call.flow_id] if delay <= PLAYOUT]
    loss = 1 - len(played) / call.packets_sent
    # The jitter buffer holds every packet for as long as the slowest one that is played.
    delay = 1000 * max(played, default=PLAYOUT)
    return {"mos": mean_opinion_score(delay, loss), "delay": delay, "loss": loss}
