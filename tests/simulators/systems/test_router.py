import pytest
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.port.port import Port
from simpy import Environment

from gentv.simulators.systems.cake import CakeScheduler, thresholds
from gentv.simulators.systems.emodel import mean_opinion_score
from gentv.simulators.systems.router import Router


def carry(*loads):
    return Router()({f"class{index}": load for index, load in enumerate(loads)}, 0)


def shares_of_link(*flooded):
    env = Environment()
    sink = PacketSink(env)
    scheduler = CakeScheduler(env, 1e6, {(index, "bulk"): sink for index in flooded})
    for index in flooded:
        source = DistPacketGenerator(env, "", lambda: 0.004, lambda: 1000, flow_id=(index, "bulk"))
        source.out = Port(env, rate=0, qlimit=10, zero_downstream_buffer=True)
        source.out.out = scheduler
    env.run(until=5)
    return [8 * sink.bytes_received[index, "bulk"] / 5e6 for index in flooded]


def test_thresholds_are_those_of_the_papers_router():
    assert thresholds(400) == pytest.approx([400, 350, 306, 267, 234, 205, 179, 157], abs=1)


def test_a_class_may_borrow_an_idle_link():
    assert shares_of_link(7) == pytest.approx([1], abs=0.01)


def test_a_class_has_priority_only_up_to_its_threshold():
    assert shares_of_link(7, 0) == pytest.approx([0.393, 0.607], abs=0.01)


@pytest.mark.parametrize(("delay", "loss", "mos"), [(0, 0, 4.41), (0, 0.05, 3.92), (300, 0, 3.71), (200, 1, 1.03)])
def test_e_model(delay, loss, mos):
    assert mean_opinion_score(delay, loss) == pytest.approx(mos, abs=0.02)


def test_an_idle_link_loses_nothing():
    outputs = carry(*[0] * 8)
    assert outputs["loss"] == outputs["dropped"] == 0
    assert 50 < outputs["delay"] < 90


def test_overload_hurts_the_calls_only_from_their_own_class_or_above():
    below, above = carry(4000, 3500, 0, 0, 0, 0, 0, 0), carry(0, 0, 0, 0, 1100, 1100, 1100, 1000)
    assert below["dropped"] > 0.2
    assert below["mos"] > 4.2
    assert above["mos"] < 2
