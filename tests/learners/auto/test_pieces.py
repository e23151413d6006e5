import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from gentv.data.declaration import infer_space
from gentv.data.runs import Runs
from gentv.learners.auto.laws.expressions import weighted_sum
from gentv.learners.auto.logistic import draw_weights, fit_logistic
from gentv.learners.auto.rounding import digits, roundest
from gentv.learners.auto.student.conditions import as_condition
from gentv.learners.auto.student.copula import draw_inputs
from gentv.learners.auto.student.sample import draw_sample
from gentv.learners.auto.student.terms import Membership, Term, Vocabulary
from gentv.learners.auto.teacher.ensemble import train_teacher
from gentv.logic.algebra.smt import solve
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import Arithmetic, Variable

A, B, C = map(Variable, "abc")


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(0.27, 0.33, 0.3), (-0.2, 0.1, 0), (0, 1, 1), (447, 463, 450), (1.7e9 + 11.2, 1.7e9 + 12.4, 1.7e9 + 12)],
)
def test_the_roundest_number_of_an_interval(low, high, expected):
    assert roundest(np.array([low], float), np.array([high], float))[0].tolist() == [expected]


def test_digits_are_the_significant_ones():
    assert [digits(value) for value in (1200, 0.003, -1.25, 1e-8)] == [2, 1, 3, 1]


def test_a_formula_has_one_form_whatever_its_order_or_sign():
    assert weighted_sum([B, A, C], [0.5, -1, 0]) == weighted_sum([A, B], [1, -0.5])
    assert str(weighted_sum([A, B], [1, -0.5])) == "a - 0.5 * b"
    assert str(weighted_sum([Arithmetic("-", C, A), B], [-1, 1])) == "a + b - c"


def test_drawn_weights_have_the_spread_that_theory_gives():
    rng, labels = np.random.default_rng(0), (np.arange(400) < 100).astype(float)
    fit = fit_logistic(np.ones((1, 400)), labels, np.zeros(1), scale=1.5)
    chances = expit(draw_weights(fit, labels, 1.5, rng, draws=2000))
    assert chances.mean() == pytest.approx(0.25, abs=0.005)
    assert chances.std() == pytest.approx(np.sqrt(0.25 * 0.75 / 400), rel=0.1)


def test_the_teacher_recovers_known_chances():
    rng = np.random.default_rng(0)
    columns = dict(zip("abc", rng.normal(size=(3, 800)), strict=True))
    truth = expit(2 * columns["a"] - 3 * (columns["b"] > 0.5))
    teacher = train_teacher(Runs.of(infer_space(columns), columns, rng.random(800) < truth), rng)
    assert np.abs(teacher.fail_chances(columns, 800) - truth).mean() < 0.04


@pytest.mark.parametrize(("clustered", "least", "most"), [(0, 0, 0.05), (100, 0.35, 0.6)])
def test_made_up_tests_keep_the_clusters_of_the_real_ones(clustered, least, most):
    rng = np.random.default_rng(0)
    points, centres = rng.random((200, 4)), rng.random((5, 4))
    points[:clustered] = centres[rng.integers(5, size=clustered)] + rng.normal(0, 0.015, (clustered, 4))
    columns = dict(zip("abcd", points.T, strict=True))
    made = np.array([*draw_inputs(Runs.of(infer_space(columns), columns, np.zeros(200)), 2000, rng).values()]).T
    assert least <= (np.linalg.norm(made[:, None] - centres, axis=2).min(axis=1) < 0.12).mean() <= most


@pytest.fixture(scope="module")
def sample():
    rng = np.random.default_rng(0)
    a = rng.normal(size=300)
    columns = {
        "a": a,
        "b": np.where(np.arange(300) % 5 == 0, np.nan, rng.random(300)),
        "c": a + 0.3 * rng.normal(size=300),
        "on": rng.integers(2, size=300).astype(float),
        "off": rng.integers(2, size=300).astype(float),
        "road": rng.choice(np.array(["", "dry", "ice", "mud", "wet"], dtype=object), 300),
    }
    return draw_sample(Runs.of(infer_space(columns), columns, a > 0), rng)


def test_made_up_tests_keep_correlations_levels_and_blanks(sample):
    made = {name: values[300:] for name, values in sample.columns.items()}
    assert np.corrcoef(made["a"], made["c"])[0, 1] == pytest.approx(0.96, abs=0.03)
    assert abs(np.corrcoef(made["a"], made["on"])[0, 1]) < 0.05
    assert set(made["on"]) == {0, 1}
    assert np.isnan(made["b"]).mean() == pytest.approx(0.2, abs=0.03)


@pytest.fixture(scope="module")
def words(sample):
    words = Vocabulary(sample)
    sets = [Membership("road", frozenset(members)) for members in (["dry"], ["ice"], ["ice", "mud"])]
    for quantity in (B, Variable("on"), weighted_sum([Variable("on"), Variable("off")], [1, -1]), *sets):
        words.add(quantity)
    return words


def terms_of(words):
    return st.integers(0, len(words.quantities) - 1).flatmap(
        lambda q: st.builds(Term, st.just(q), st.booleans(), st.integers(0, len(words.thresholds[q]) - 1))
    )


@given(st.data())
def test_a_written_rule_covers_the_tests_that_the_search_counted(words, data):
    rule = tuple(data.draw(st.lists(terms_of(words), max_size=3)))
    assert (evaluate(as_condition(rule, words), words.sample.columns) == words.covers(rule)).all()


@given(st.data())
def test_terms_that_exclude_each_other_do_so_for_z3_too(words, data):
    first = data.draw(terms_of(words))
    others = [
        Term(q, above, cut) for q in range(6) for above in (False, True) for cut in range(len(words.thresholds[q]))
    ]
    second = data.draw(st.sampled_from([other for other in others if words.excludes(first, other)]))
    assert solve([as_condition((term,), words) for term in (first, second)], words.space.inputs).answer == "unsat"


def test_formulas_that_order_the_tests_alike_are_taken_for_one():
    columns = dict(zip("abc", np.random.default_rng(0).uniform(1, 9, (3, 100)), strict=True))
    words = Vocabulary(draw_sample(Runs.of(infer_space(columns), columns, np.zeros(100)), np.random.default_rng(0)))
    total, tilted, other, plain = map(words.add, [*(weighted_sum([A, B], w) for w in ([1, 1], [1, 0.8], [1, -1])), A])
    assert [words.look_alike(total, each) for each in (total, tilted, other, plain)] == [False, True, False, False]
