import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from gentv.data.declaration import infer_space, read_space
from gentv.data.runs import Runs
from gentv.learners.auto.distillation import Distillation
from gentv.learners.auto.teacher.ensemble import train_teacher
from gentv.learning.procedure import Procedure
from gentv.logic.algebra.smt import solve
from gentv.logic.conditions import TRUE, Constant, all_of, walk
from gentv.validator.assertion import Candidate
from tests.learners.auto.learning import five_numbers, held_out_net, learned, mentioned, net, propose, runs_of, uniform

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("fails", "inputs"),
    [
        pytest.param(lambda t: (t["a"] > 5) & (t["b"] < 6), "ab", id="box"),
        pytest.param(lambda t: t["a"] + t["b"] - t["c"] > 6, "abc", id="sum"),
        pytest.param(lambda t: t["a"] * t["b"] / t["c"] > 6, "abc", id="ratio"),
        pytest.param(lambda t: (t["a"] > 5.5) != (t["b"] > 5.5), "ab", id="exclusive or"),
        pytest.param(lambda t: np.abs(t["a"] - t["b"]) < 2, "ab", id="distance"),
    ],
)
def test_finds_the_boundary_and_ignores_idle_inputs(fails, inputs):
    validator, score = held_out_net(five_numbers, fails)
    assert score > 0.8
    assert mentioned(validator) == set(inputs)


def test_a_comparison_of_two_inputs_reads_as_one():
    validator, _ = held_out_net(five_numbers, lambda t: t["a"] > t["b"], rows=600)
    assert [assertion.size for assertion in validator.assertions] == [1, 1]
    assert all("*" not in str(assertion) for assertion in validator.assertions)
    assert mentioned(validator) == {"a", "b"}


@pytest.mark.parametrize(("low", "width"), [(1e-8, 4e-8), (1.7e9, 30), (-500, 100), (-1e200, 2e200)])
def test_any_magnitude_gets_round_thresholds(low, width):
    validator, score = held_out_net(
        lambda rows, seed: uniform(rows, seed, x=(low, low + width)), lambda t: t["x"] > low + 0.63 * width
    )
    assert score > 0.9
    for assertion in validator.assertions:
        (constant,) = (node.value for node in walk(assertion.condition) if isinstance(node, Constant))
        steps = 2 * constant / 10 ** (np.ceil(np.log10(width)) - 3)
        assert steps == pytest.approx(round(steps), abs=1e-3)


@pytest.mark.parametrize(
    "stretch", [lambda u: np.where(u > 0.93, 1e12, u), lambda u: np.exp(40 * u)], ids=["stand-in", "long tail"]
)
def test_far_out_values_do_not_hide_a_threshold(stretch):
    def draw(rows, seed):
        return {name: stretch(values) for name, values in uniform(rows, seed, x=(0, 1), y=(0, 1)).items()}

    _, score = held_out_net(draw, lambda t: (t["x"] > stretch(0.3)) & (t["y"] < stretch(0.6)))
    assert score > 0.85


@pytest.mark.parametrize("values", [np.array(list("pqrstuv"), dtype=object), np.arange(7.0)], ids=["names", "codes"])
def test_categories_come_in_sets(values):
    def draw(rows, seed):
        return uniform(rows, seed, speed=(0, 100)) | {"weather": np.random.default_rng(seed + 9).choice(values, rows)}

    validator, score = held_out_net(
        draw, lambda t: np.isin(t["weather"], values[[1, 4, 5]]) & (t["speed"] > 40), categorical=["weather"]
    )
    assert score > 0.85
    assert len(validator.assertions) <= 4


def test_switches_are_compared_with_zero_or_one():
    def draw(rows, seed):
        return dict(zip("abcdef", np.random.default_rng(seed).integers(2, size=(6, rows)).astype(float), strict=True))

    validator, score = held_out_net(draw, lambda t: (t["a"] == 1) & (t["b"] == 0) & (t["c"] == 1))
    assert score == 1
    assert str(validator.assertions[0]) == "a == 1 and b == 0 and c == 1 ⇒ fail"


def test_blanks_are_left_undecided_where_they_hide_the_cause():
    columns = uniform(300, x=(0, 1), y=(0, 1)) | {"road": np.resize(np.array(["dry", "", "wet"], dtype=object), 300)}
    failed = columns["x"] > 0.5
    columns["x"][::4] = np.nan
    predicted = learned(runs_of(columns, failed)).decide(columns)
    assert set(predicted[::4]) == {"inconclusive"}
    assert (predicted == np.where(failed, "fail", "pass")).mean() > 0.7


def test_arithmetic_keeps_to_one_interval_of_the_signals():
    signal = {"type": "signal", "low": 0, "high": 1, "points": 2}
    space = read_space({"duration": 10, "inputs": {"u": signal, "v": signal}})
    columns = space.draw(200, np.random.default_rng(0))
    failed = sum(columns.values()) > 2
    assert net(learned(Runs.of(space, columns, failed)), columns, failed) > 0.4


def test_random_verdicts_decide_nothing():
    failed = np.random.default_rng(5).random(200) < 0.3
    assert propose(runs_of(five_numbers(200, 0), failed), [0.9], 0) == {0.9: []}


@pytest.mark.parametrize("verdict", ["pass", "fail"])
def test_one_verdict_holds_everywhere_once_there_are_enough_runs(verdict):
    runs = runs_of(five_numbers(60, 0), np.full(60, verdict == "fail"))
    assert propose(runs, [0.9], 0, max_missed=1)[0.9] == [Candidate(TRUE, verdict, as_written=True)]
    assert propose(runs.take(np.arange(3)), [0.9], 0)[0.9] == []


@pytest.mark.parametrize("rows", [1, 2, 5])
def test_a_tiny_table_supports_no_confident_rule(rows):
    runs = runs_of(five_numbers(5, 0), np.arange(5) % 2 == 0).take(np.arange(rows))
    assert propose(runs, [0, 0.9, 1], 0)[0.9] == []


def test_constant_inputs_leave_only_the_base_rate():
    runs = runs_of({"x": np.ones(100), "road": np.full(100, "dry", dtype=object)}, np.arange(100) < 20)
    assert propose(runs, [0.6, 0.9], 0, max_missed=1) == {0.6: [Candidate(TRUE, "pass", True)], 0.9: []}
    assert propose(runs, [0.6], 0) == {0.6: []}


def test_a_region_whose_reruns_disagree_stays_inconclusive():
    columns = uniform(200, x=(0, 1))
    fails = np.select([columns["x"] < 0.4, columns["x"] < 0.7], [0, 7], 10)
    validator = learned(Runs(infer_space(columns), columns, 10 - fails, fails))
    assert validator.decide({"x": np.array([0.2, 0.55, 0.9])}).tolist() == ["pass", "inconclusive", "fail"]


def test_a_margin_makes_more_of_few_runs():
    def margin(t):
        return 4 - 1.5 * t["a"] - 0.6 * t["b"] + t["c"] + 0.4 * t["d"]

    def gain(train, test):
        plain = runs_of(train, margin(train) < 0)
        informed = Runs(plain.space, train, plain.passes, plain.fails, margin(train))
        return net(learned(informed), test, margin(test) < 0) - net(learned(plain), test, margin(test) < 0)

    assert np.mean([gain(five_numbers(40, seed), five_numbers(3000, 9)) for seed in range(3)]) > 0.1


def test_a_margin_that_says_no_more_than_the_verdicts_changes_nothing():
    train = five_numbers(200, 0)
    clean = np.maximum(6 - train["a"], train["b"] - 5)
    margin = np.where(np.random.default_rng(2).random(200) < 0.03, -clean, clean)
    plain = runs_of(train, margin < 0)
    assert learned(Runs(plain.space, train, plain.passes, plain.fails, margin)) == learned(plain)
    assert learned(plain).assertions


def test_rare_failures_are_not_called_passing_and_are_ranked_first():
    def fails(t, seed):
        return t["a"] + t["b"] + t["c"] + np.random.default_rng(seed).normal(0, 1.5, len(t["a"])) > 24.7

    train, test = five_numbers(500, 0), five_numbers(5000, 1)
    failed = fails(test, 3)
    assert failed.mean() < 0.05
    runs = runs_of(train, fails(train, 2))
    guarded, careless = (Procedure(max_missed=cap).learn_each(runs, [0.9])[0.9] for cap in (None, 1))
    said = guarded.validator.decide(test)
    assert (said[failed] == "pass").mean() < 0.05 < (careless.validator.decide(test)[failed] == "pass").mean()
    assert (said == "pass").mean() > 0.6
    assert roc_auc_score(failed, guarded.validator.chances(test, 5000)) > 0.96


@pytest.mark.parametrize(("failures", "says"), [(0, "no run failed"), (3, "about 400 more runs")])
def test_too_few_failures_support_no_skipping(failures, says):
    columns = five_numbers(200, 0)
    runs = runs_of(columns, np.argsort(np.argsort(-columns["a"])) < failures)
    learned = Procedure().learn_each(runs, [0.9])[0.9]
    assert not any(each.verdict == "pass" for each in learned.validator.assertions)
    assert says in learned.warnings[0]


def test_a_rare_category_that_always_fails_is_never_called_passing():
    rng = np.random.default_rng(0)
    names = np.array([f"s{number}" for number in range(30)], dtype=object)
    columns = uniform(400, x=(0, 1)) | {"scenario": np.r_[rng.choice(names[2:], 388), np.repeat(names[:2], 6)]}
    validator = learned(runs_of(columns, np.isin(columns["scenario"], names[:2])))
    said = validator.decide({"x": np.full(30, 0.5), "scenario": names})
    assert "pass" not in said[:2]
    assert (said[2:] == "pass").mean() > 0.9


def test_a_category_that_no_run_had_gets_no_verdict():
    space = read_space({"inputs": {"road": {"type": "category", "values": list("abcdez")}}})
    roads = np.resize(np.array(list("abcde"), dtype=object), 200)
    validator = learned(Runs.of(space, {"road": roads}, roads == "a"))
    assert validator.decide({"road": np.array(list("abz"), dtype=object)}).tolist() == ["fail", "pass", "inconclusive"]


def test_reruns_are_evidence_about_the_setting_that_they_repeat():
    columns = {"fog": np.array(["clear", "dense"], dtype=object)}
    often, once = (Runs(infer_space(columns), columns, np.array([n, 0]), np.array([0, n])) for n in (60, 1))
    assert sorted(map(str, learned(often).assertions)) == ['fog == "clear" ⇒ pass', 'fog == "dense" ⇒ fail']
    assert not learned(once).assertions


@pytest.fixture(scope="module")
def flaky():
    columns = five_numbers(150, 0)
    margin = np.minimum(14 - columns["a"] - columns["b"], 45 - columns["c"] * columns["d"])
    return runs_of(columns, margin + np.random.default_rng(1).normal(0, 1, 150) < 0)


@pytest.mark.parametrize("theta", [0, 0.7, 1])
def test_every_theta_gives_candidates_that_z3_finds_consistent(flaky, theta):
    assertions = learned(flaky, theta).assertions
    passing, failing = ([a.condition for a in assertions if a.verdict == verdict] for verdict in ("pass", "fail"))
    assert passing or theta == 1
    assert failing
    assert {solve([all_of([a, b])], flaky.space.inputs).answer for a in passing for b in failing} <= {"unsat"}


def test_a_seed_fixes_the_result_whichever_other_thetas_are_asked_for(flaky):
    assert propose(flaky, [0.6, 0.9], 3)[0.9] == propose(flaky, [0.9], 3)[0.9]


@pytest.mark.slow
def test_a_large_table_keeps_its_rare_failures():
    validator, score = held_out_net(five_numbers, lambda t: (t["a"] > 9) & (t["b"] > 9), rows=50_000)
    assert score > 0.98
    assert validator.assertions[0].verdict == "fail"


@pytest.mark.slow
def test_the_input_that_matters_is_found_among_a_hundred():
    names = [f"x{index}" for index in range(100)]
    validator, score = held_out_net(
        lambda rows, seed: uniform(rows, seed, **dict.fromkeys(names, (0, 1))), lambda t: t["x77"] > 0.4
    )
    assert score > 0.9
    assert mentioned(validator) == {"x77"}


def test_a_setting_that_fails_in_all_its_many_runs_is_not_called_passing():
    columns = uniform(300, a=(0, 100), b=(0, 100))
    columns["a"][0] = columns["b"][0] = 20
    fails = (columns["a"] + columns["b"] > 160).astype(int)
    passes, fails[0] = 1 - fails, 34
    passes[0] = 0
    said = learned(Runs(infer_space(columns), columns, passes, fails)).decide(columns)
    assert said[0] != "pass"
    assert (said == "pass").mean() > 0.6


def test_a_margin_that_no_input_explains_teaches_nothing():
    columns, margin = five_numbers(100, 0), np.random.default_rng(7).choice([-1.0, 1.0], 100, p=[0.8, 0.2])
    runs = Runs.of(infer_space(columns), columns, margin < 0, margin)
    assert train_teacher(runs, np.random.default_rng(0)).weights.get("sparse margin", 0) < 0.5
    assert not Distillation.of(runs, 0).candidates(0.9)


def test_several_patterns_of_switches_leave_one_pass_assertion():
    def draw(rows, seed):
        return dict(zip("abcdefghi", np.random.default_rng(seed).integers(2, size=(9, rows)) * 1.0, strict=True))

    def fails(t):
        return np.any([(t[x] == 1) & (t[y] == 0) & (t[z] == 1) for x, y, z in ("abc", "def", "ghi")], axis=0)

    validator, score = held_out_net(draw, fails)
    assert score == 1
    assert [each.verdict for each in validator.assertions] == ["fail", "fail", "fail", "pass"]
    assert str(validator.assertions[-1]).startswith("(a == 0 or b == 1 or c == 0) and (")


def test_rare_patterns_of_switches_still_leave_a_pass_assertion():
    def draw(rows, seed):
        rng = np.random.default_rng(seed)
        tests = dict(zip("abcdefghijkl", rng.integers(2, size=(12, 2 * rows)) * 1.0, strict=True))
        kept = np.flatnonzero(~fails(tests) | (rng.random(2 * rows) < 0.25))[:rows]
        return {name: values[kept] for name, values in tests.items()}

    def fails(t):
        return np.any([t[w] * t[x] * (1 - t[y]) * (1 - t[z]) > 0 for w, x, y, z in ("abcd", "efgh", "ijkl")], axis=0)

    assert held_out_net(draw, fails, rows=600)[1] > 0.95
