import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gentv.campaigns.ledger import Execution, WritableLedger
from gentv.campaigns.loop import Loop
from gentv.campaigns.shrinking.edits import Editor
from gentv.campaigns.shrinking.strategy import Shrinking
from gentv.data.declaration import read_space
from gentv.data.requirement import Judgement

UNIT = {"type": "real", "low": 0, "high": 1, "default": 0}
NUMBERS = read_space({"inputs": dict.fromkeys("abcdef", UNIT)})
ODD = dict(zip("abcdef", [0.8731, 0.4412, 0.9123, 0.2345, 0.6789, 0.3571], strict=True))
SCENARIO = read_space(
    {
        "duration": 6,
        "inputs": {
            "kind": {"type": "category", "values": ["straight", "bend"]},
            "gear": {"type": "integer", "low": 1, "high": 6},
            "pedal": {"type": "signal", "segments": 6, "low": 0, "high": 1, "default": 0, "max_step": 0.8},
            "cars": {
                "type": "list",
                "length": [1, 5],
                "of": {"ahead": {"type": "real", "low": 5, "high": 90}, "slow": UNIT},
            },
            "road": {
                "type": "path",
                "length": [3, 9],
                "step": [15, 30],
                "max_curvature": 0.03,
                "when": 'kind == "bend"',
            },
        },
    }
)


def shrunk(space, test, margin, budget=200, passing=None):
    """`margin` takes the test and the seed, and gives None for a crash."""
    ledger = WritableLedger(space, space.as_columns([]), ["r"], budget)

    def execute(rows, _):
        for row in rows:
            assert ledger.inside[row]
            found = margin(space.as_test(ledger.columns, row), int(ledger.seeds[row]))
            yield (
                row,
                Execution(
                    {"r": Judgement("error") if found is None else Judgement("fail" if found < 0 else "pass", found)}
                ),
            )

    Loop(ledger, execute).follow(strategy := Shrinking(ledger, test, 7, Editor(space, passing)))
    return strategy.best, ledger


def cause(test, _=None):
    return 0.55 - min(test["a"], test["c"])


def test_what_does_not_matter_goes_to_its_default_and_the_rest_is_rounded():
    best, ledger = shrunk(NUMBERS, ODD, cause)
    assert best.test == dict.fromkeys("bdef", 0) | {"a": 0.9, "c": 1}
    assert (best.needed, best.not_needed, best.measured) == (set("ac"), set("bdef"), ("fail", "fail"))
    assert len(ledger) < 22


def test_on_a_flaky_simulator_the_cause_is_kept_and_the_seed_fails():
    def racing(test, seed):
        return -1 if np.random.default_rng(seed).random() < (0.6 if cause(test) < 0 else 0.04) else 1

    best, ledger = shrunk(NUMBERS, ODD, racing)
    assert {name for name, value in best.test.items() if value} == best.needed == set("ac")
    assert racing(best.test, best.seed) < 0
    assert best.seed not in ledger.seeds[-len(best.measured) :]


def test_a_margin_that_saturates_is_not_taken_for_a_deterministic_simulator():
    def colliding(test, seed):
        chance = np.random.default_rng([seed, 1]).random()
        return -1.25 if cause(test) < 0 and chance < 0.9 else chance

    best, ledger = shrunk(NUMBERS, ODD, colliding)
    assert ledger.failed["r"][:4].all()
    assert (best.noise, best.needed) == ("chance", set("ac"))


def test_a_failure_that_needs_its_seed_is_shrunk_with_that_seed():
    best, _ = shrunk(NUMBERS, ODD, lambda test, seed: cause(test) if seed == 7 else 1)
    assert (best.noise, best.seed, best.needed, set(best.measured)) == ("seed", 7, set("ac"), {"pass"})


def test_a_crash_is_not_the_same_failure_and_a_test_that_passes_is_not_shrunk():
    best, _ = shrunk(NUMBERS, ODD, lambda test, _: cause(test) if test["f"] else None)
    assert (best.needed, best.test["f"] > 0) == (set("ac"), True)
    best, ledger = shrunk(NUMBERS, ODD, lambda *_: 0.5)
    assert (best.requirement, len(ledger)) == (None, 12)


def test_where_any_few_inputs_would_do_the_result_is_one_set_of_which_none_can_go():
    best, _ = shrunk(NUMBERS, ODD, lambda test, _: 1.45 - sum(test.values()))
    left = [ODD[name] for name, value in best.test.items() if value]
    assert sum(left) > 1.45 > sum(left) - min(left)


@pytest.mark.parametrize("budget", [1, 4, 9, 12])
def test_a_small_budget_leaves_a_test_that_fails(budget):
    best, ledger = shrunk(NUMBERS, ODD, cause, budget)
    assert (cause(best.test) < 0, best.is_finished, len(ledger) <= budget) == (True, False, True)


def test_without_a_default_it_moves_to_the_passing_test_or_the_middle():
    space = read_space({"inputs": {name: {"type": "real", "low": 0, "high": 1} for name in "abc"}})
    test = {"a": 0.9, "b": 0.1234, "c": 0.9}
    assert shrunk(space, test, cause)[0].test["b"] == 0.5
    assert shrunk(space, test, cause, passing={"a": 0.3, "b": 0.2, "c": 0.9})[0].test["b"] == 0.2


def curvatures(road):
    moves = np.diff([complex(*each) for each in road])
    return np.abs(np.angle(moves[1:] / moves[:-1])) * 2 / (abs(moves[1:]) + abs(moves[:-1]))


def test_a_scenario_keeps_one_car_one_bend_and_one_push():
    road = np.cumsum([0, *(20 * np.exp(1j * np.cumsum([0, 0.1, -0.2, 0.55, 0.1, -0.15])))])
    test = {
        "kind": "bend",
        "gear": 5,
        "pedal": [0.3, 0.1, 0.7312, 0.2, 0.4, 0.1],
        "cars": [{"ahead": 61.2, "slow": 0.4}, {"ahead": 12.34, "slow": 0.7}, {"ahead": 80.0, "slow": 0.1}],
        "road": np.c_[road.real, road.imag].tolist(),
    }

    def margin(test, _):
        nearest = min(each["ahead"] for each in test["cars"])
        return max(0.02 - curvatures(test["road"]).max(), (nearest - 20) / 99, 0.6 - max(test["pedal"]))

    best, _ = shrunk(SCENARIO, test, margin)
    assert (best.test["kind"], best.test["gear"], best.test["pedal"]) == ("bend", 3, [0, 0, 0.8, 0, 0, 0])
    assert (best.test["cars"], len(best.test["road"])) == ([{"ahead": 10, "slow": 0}], 3)
    assert curvatures(best.test["road"]) == pytest.approx([0.0275], rel=0.05)


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(0, 3), st.randoms())
def test_any_choice_of_a_stages_edits_gives_a_test_of_the_same_inputs_and_no_sharper_road(seed, stage, random):
    test, editor = SCENARIO.as_test(SCENARIO.draw(1, np.random.default_rng(seed)), 0), Editor(SCENARIO)
    edits = editor.stages[stage].edits(test)
    edited = editor.applied(test, [each for each in edits if random.random() < 0.5])
    assert editor.applied(test, []) == test == SCENARIO.as_test(SCENARIO.draw(1, np.random.default_rng(seed)), 0)
    assert (edited.keys(), edited["kind"], len(edited["pedal"])) == (test.keys(), test["kind"], 6)
    if stage < 2 and len(edited.get("road", ())) > 2:
        assert curvatures(edited["road"]).max() <= curvatures(test["road"]).max() + 1e-9
