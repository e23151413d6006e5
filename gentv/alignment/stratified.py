"""A seeded sample of distinct assertions, with as many of one verdict as of the other."""

from collections.abc import Iterable
from itertools import chain, zip_longest

from gentv.seeds import derive_seed
from gentv.validator.assertion import Assertion


def stratified_sample(assertions: Iterable[Assertion], size: int, confidence: float, seed: int) -> list[Assertion]:
    """Up to `size` of those that reach `confidence`. Where one verdict has too few, the other makes up for it.

    The order is a hash of each assertion's own text, so a few more candidates change only a few members of the sample.
    """
    distinct = {str(each): each for each in assertions if each.confidence >= confidence}
    drawn = [distinct[text] for text in sorted(distinct, key=lambda text: (derive_seed(seed, text), text))]
    strata = ([each for each in drawn if each.verdict == verdict] for verdict in ("fail", "pass"))
    alternating = [each for each in chain.from_iterable(zip_longest(*strata)) if each is not None]
    return sorted(alternating[:size], key=lambda each: (each.verdict, -each.support, str(each)))
