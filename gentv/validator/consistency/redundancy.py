"""Terms that say nothing, given the rest of their condition and the input space."""

from collections.abc import Collection

from gentv.data.space import InputSpace
from gentv.logic.arrays import Columns, evaluate
from gentv.logic.conditions import NEGATED, And, Comparison, Condition, all_of, variables
from gentv.validator.consistency.conflicts import common_input


def without_redundant_terms(
    condition: Condition, space: InputSpace, examples: Columns, may_be_blank: Collection[str] = ()
) -> Condition:
    """`examples` are tests of the space, which show most terms to matter. Z3 is asked about the rest."""
    terms = list(condition.terms) if isinstance(condition, And) and not condition.listed else [condition]
    for term in list(terms):
        rest = all_of(other for other in terms if other is not term)
        if not isinstance(term, Comparison) or (evaluate(rest, examples) & ~evaluate(term, examples)).any():
            continue
        # A term also shuts out the tests that lack its inputs.
        shuts_out_blanks = any(name in may_be_blank and name not in variables(rest) for name in variables(term))
        opposite = Comparison(NEGATED[term.operator], term.left, term.right)
        if not shuts_out_blanks and common_input(space, rest, opposite).answer == "unsat":
            terms.remove(term)
    return all_of(terms)
