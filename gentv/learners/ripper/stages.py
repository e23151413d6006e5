"""wittgenstein's RIPPER on a table of discrete columns, without pandas.

`RIPPER.fit` spends most of its time on indexing a frame, and on copying the index. Here wittgenstein still grows,
prunes and optimises every rule, over an index that is built once for all fits. A test compares the rules with `fit`'s.
"""

from collections.abc import Sequence, Sized
from copy import deepcopy
from functools import cached_property
from typing import Any, Self

import numpy as np
from wittgenstein import RIPPER
from wittgenstein.base import Cond, Rule, Ruleset
from wittgenstein.ripper import _rs_total_bits_cn
from wittgenstein.utils import remove_duplicates

# What `RIPPER.fit` adds to the seed for its optimisation stage.
_OPTIMISATION_SEED_OFFSET = 100


class Term(Cond):
    """A column's having a value. There is one object for each, so identity is equality and a copy is itself."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, column: int, value: int, covered: np.ndarray) -> None:
        super().__init__(column, value)
        self.rows = set(np.flatnonzero(covered).tolist())
        self.bits = _bits(self.rows)

    def __deepcopy__(self, _: Any) -> Self:
        return self


class _Terms(tuple[Term, ...]):
    def __deepcopy__(self, _: Any) -> Self:
        return self


def _copy_rule(rule: Rule, memo: dict[int, Any]) -> Rule:
    """What deepcopy gives by itself for any rule, but a short way for ours. Pruning copies each rule at every step."""
    if len(vars(rule)) == 1 and {Term}.issuperset(map(type, rule.conds)):
        return type(rule)(rule.conds.copy())
    twin = object.__new__(type(rule))
    vars(twin).update(deepcopy(vars(rule), memo))
    return twin


Rule.__deepcopy__ = _copy_rule


class Index:
    """Which rows each term covers. It takes the place of wittgenstein's CatNap, whose method names it keeps."""

    def __init__(self, columns: Sequence[np.ndarray]) -> None:
        self.conds = _Terms(
            Term(number, value, column == value)
            for number, column in enumerate(columns)
            for value in dict.fromkeys(column.tolist())
        )

    def cond_covers(self, cond: Term, subset: "_Rows") -> Sized:
        """wittgenstein only counts this answer, and that of `ruleset_covers`."""
        return range((cond.bits & subset.bits).bit_count())

    def rule_covers(self, rule: Rule, subset: set[int]) -> "_Rows":
        return _Rows(subset.intersection(*[term.rows for term in rule.conds]))

    def ruleset_covers(self, ruleset: Ruleset, subset: "_Rows") -> Sized:
        covered = 0
        for rule in ruleset.rules:
            rows = subset.bits
            for term in rule.conds:
                rows &= term.bits
            covered |= rows
        return range(covered.bit_count())


class _Rows(set[int]):
    @cached_property
    def bits(self) -> int:
        return _bits(self)


def _bits(rows: set[int]) -> int:
    return sum([1 << row for row in rows])


def fit_rules(
    index: Index, wanted: np.ndarray, *, k: int, prune_size: float, seed: int, most_terms: int | None = None
) -> list[list[Term]]:
    """The terms of each rule for the `wanted` rows, from the stages of `RIPPER.fit` in its order."""
    model = RIPPER(k=k, prune_size=prune_size, random_state=seed)
    model.cn = index
    rows = _Rows(np.flatnonzero(wanted).tolist()), _Rows(np.flatnonzero(~wanted).tolist())

    def grown(start: Ruleset | None) -> Ruleset:
        return model._grow_ruleset_cn(
            *rows, prune_size, model.dl_allowance, max_rule_conds=most_terms, initial_model=start, random_state=seed
        )

    ruleset = grown(None)
    for iteration in range(1, k + 1):
        better = model._optimize_ruleset_cn(ruleset, *rows, prune_size, random_state=seed + _OPTIMISATION_SEED_OFFSET)
        if iteration < k and better == ruleset:
            break
        ruleset = better
    shortest, _ = _rs_total_bits_cn(index, grown(ruleset), index.conds, *rows, bestsubset_dl=True, ret_bestsubset=True)
    return [rule.conds for rule in remove_duplicates(shortest.rules)]
