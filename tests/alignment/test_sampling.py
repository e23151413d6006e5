import pytest

from gentv.alignment.stratified import stratified_sample
from gentv.logic.conditions import compare
from gentv.validator.assertion import Assertion


def pool(fails, passes, confidence=0.9):
    verdicts = ["fail"] * fails + ["pass"] * passes
    return [Assertion(compare("x", ">", at), verdict, confidence, 5) for at, verdict in enumerate(verdicts)]


@pytest.mark.parametrize(
    ("available", "taken"), [((90, 12), (10, 10)), ((3, 50), (3, 17)), ((50, 0), (20, 0)), ((4, 5), (4, 5))]
)
def test_verdicts_are_as_even_as_the_pool_allows(available, taken):
    sample = stratified_sample(pool(*available) * 3, 20, 0.9, 0)
    assert tuple(sum(each.verdict == verdict for each in sample) for verdict in ("fail", "pass")) == taken
    assert len(set(sample)) == len(sample)


def test_weaker_assertions_are_never_taken():
    assert stratified_sample(pool(5, 5, 0.899), 20, 0.9, 0) == []


def test_the_seed_decides_and_the_order_does_not():
    sample = stratified_sample(pool(40, 40), 20, 0.9, 1)
    assert sample == stratified_sample(reversed(pool(40, 40)), 20, 0.9, 1)
    assert sample != stratified_sample(pool(40, 40), 20, 0.9, 2)
    assert set(sample) <= set(stratified_sample(pool(40, 41), 24, 0.9, 1))
