from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.logic.algebra import signs
from gentv.logic.algebra.signs import SignCells
from gentv.logic.arrays import evaluate
from gentv.logic.conditions import OPERATIONS, RELATIONS, Arithmetic, Comparison, Constant, Variable, all_of
from gentv.logic.domains import Domain
from gentv.logic.parsing import parse

DOMAINS = {
    name: Domain(kind="real", low=low, high=high) for name, low, high in [("x", -2, 2), ("y", 0, 2), ("z", -2, -1)]
}
POINTS = list(product((-2, -1, -0.5, 0, 0.5, 1, 2), (0, 0.5, 1, 2), (-2, -1)))
GRID = dict(zip(DOMAINS, np.array(POINTS, float).T, strict=True))
expressions = st.recursive(
    st.sampled_from([*map(Variable, DOMAINS), *map(Constant, (-1, 0, 2))]),
    lambda inner: st.builds(Arithmetic, st.sampled_from(list(OPERATIONS)), inner, inner),
    max_leaves=4,
)
terms = st.builds(Comparison, st.sampled_from(list(RELATIONS)), expressions, expressions)


@pytest.mark.parametrize("most_cells", [1, 3, 100])
@given(term=terms)
def test_no_input_that_meets_a_term_lies_outside_its_cells(most_cells, term):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(signs, "_MOST_CELLS", most_cells)
        cells = SignCells(DOMAINS)
    for point in np.array(POINTS)[evaluate(term, GRID)]:
        pinned = [Comparison("==", Variable(name), Constant(x)) for name, x in zip(DOMAINS, point, strict=True)]
        assert cells.meeting(all_of([term, *pinned]))


@pytest.mark.parametrize(
    ("first", "second", "apart"),
    [
        ("x > y * y", "x + y <= 0", True),
        ("x >= y * y", "x + y <= 0", False),
        ("x / y >= 0", "y == 0", True),
        ("x * z > 0", "x >= 0 or y < 0", True),
    ],
)
def test_conditions_that_only_touch_at_zero_are_parted(first, second, apart):
    cells = SignCells(DOMAINS)
    assert (not cells.meeting(parse(first)) & cells.meeting(parse(second))) == apart
