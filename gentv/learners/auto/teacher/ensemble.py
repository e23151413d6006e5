"""The teacher: several models of the chance that a test fails, averaged by how well they predict held-out tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit, logit, softmax

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.parts import WHOLE, Parts
from gentv.learners.auto.teacher.dense import fit_dense
from gentv.learners.auto.teacher.local import fit_local
from gentv.learners.auto.teacher.margin import margin_members
from gentv.learners.auto.teacher.one_formula import Lawful, fit_lawful
from gentv.learners.auto.teacher.sparse.member import Sparse, fit_sparse
from gentv.learners.auto.teacher.sparse.pools import factor_pools
from gentv.learners.auto.thinning import case_control
from gentv.logic.conditions import Expression
from gentv.logic.evaluation import Columns

_MOST_TESTS = 4000
_SUREST = 1e-4
# A member's log weight. Both factors are well below 1, since a few held-out tests decide little and no member is the
# truth. They and the head starts were fitted on the development problems; docs/auto.md names those.
_PER_HELD_OUT_NAT = 0.27
_PER_NAT_OF_COMPLEXITY = 0.18
_HEAD_STARTS = {"sparse": 1.0, "law": 1.0}
_NEGLIGIBLE = 0.01
_MOST_AT_RANDOM = 0.2
"""Members that explain little are the likeliest to have overlooked a cause, so their safest tests are trusted less."""
_FEW_FAIL, _LEAST_TESTS = 0.1, 30
"""Where so few fail, each cause shows in a handful of runs. Trees and a longer search then pay for their time."""
_LEAST_FOR_MARGINS = 0.3
"""The weight under which margins are left out altogether, so that one that says little can do no harm."""


class Member(Protocol):
    @property
    def held_out(self) -> HeldOut: ...

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray: ...


@dataclass(frozen=True)
class Teacher:
    design: Design
    members: dict[str, Member]
    weights: dict[str, float]
    relevance: np.ndarray
    """For each input of the design, its share in the verdict."""
    offset: float
    """What to add to the log odds because the rarer verdict was oversampled."""
    tests: int
    at_random: float = 0.0
    """The share of the verdicts that is taken to strike regardless of the inputs."""

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        odds = np.full(rows, usual := _log_odds(self.design.labels.mean()))
        if weights := {name: weight for name, weight in self.weights.items() if weight > _NEGLIGIBLE}:
            chances = np.array([self.members[name].fail_chances(columns, rows) for name in weights])
            shares = np.array([*weights.values()]) / sum(weights.values())
            # The mean of the log odds is the sharper, but lets one sure member overrule another that sees a risk.
            odds = (shares @ _log_odds(chances) + _log_odds(shares @ chances)) / 2
        hedged = (1 - self.at_random) * expit(odds + self.offset) + self.at_random * expit(usual + self.offset)
        # Half a test of each verdict, as in Jeffreys' estimate: a handful of runs is never sure.
        return (hedged * self.tests + 0.5) / (self.tests + 1)

    @property
    def sparse(self) -> Sparse | None:
        return member if isinstance(member := self.members.get("sparse"), Sparse) else None

    @property
    def lawful(self) -> Lawful | None:
        return member if isinstance(member := self.members.get("law"), Lawful) else None


def train_teacher(
    runs: Runs, rng: np.random.Generator, offered: Sequence[Expression] = (), parts: Parts = WHOLE
) -> Teacher:
    rows, offset = case_control(runs.fail_share, _MOST_TESTS, rng)
    design = Design(kept := runs.take(rows))
    if not design.sources or not np.ptp(design.labels):
        return Teacher(design, {}, {}, np.ones(design.input_count), offset, len(runs))
    # A stream each, so that leaving a member out, or adding a margin, does not change the others.
    for_dense, for_law, for_sparse, for_margin, for_local = rng.spawn(5)
    dense, pools = fit_dense(design, for_dense), factor_pools(design, rng)
    members: dict[str, Member] = {"dense": dense} if parts.dense else {}
    relevance, few_fail = dense.relevance(), runs.fail_share.mean() < _FEW_FAIL and len(runs) >= _LEAST_TESTS
    if parts.laws and (lawful := fit_lawful(kept, design, relevance, offered, for_law)):
        members["law"] = lawful
    if parts.sparse:
        rival = max((each.held_out.evidence for each in members.values()), default=-np.inf)
        members["sparse"] = fit_sparse(design, pools, for_sparse, rival, thorough=few_fail)
    if parts.local and few_fail:
        members["local"] = fit_local(dense.coordinates, for_local)
    if parts.margin and kept.margin is not None:
        by_margin = margin_members(kept.margin, dense, pools, for_margin)
        if sum(map(_weights({**members, **by_margin}).__getitem__, by_margin)) >= _LEAST_FOR_MARGINS:
            members |= by_margin
    weights = _weights(members)
    # Tests that were chosen for being hard to call say nothing about how well the others are explained.
    at_random = 0 if runs.selected else _MOST_AT_RANDOM * _unexplained(design.labels, members, weights) ** 3
    return Teacher(design, members, weights, relevance / (relevance.sum() or 1), offset, len(runs), at_random)


def _unexplained(labels: np.ndarray, members: Mapping[str, Member], weights: Mapping[str, float]) -> float:
    """The members' held-out loss, as a share of that of knowing only how often tests fail."""
    blind = HeldOut.of_chances(np.full(len(labels), labels.mean()), labels).log_likelihood
    return min(sum(weights[name] * each.held_out.log_likelihood for name, each in members.items()) / blind, 1)


def _weights(members: Mapping[str, Member]) -> dict[str, float]:
    scores = [
        _PER_HELD_OUT_NAT * each.held_out.log_likelihood
        - _PER_NAT_OF_COMPLEXITY * each.held_out.complexity
        + _HEAD_STARTS.get(name, 0)
        for name, each in members.items()
    ]
    return dict(zip(members, softmax(scores).tolist(), strict=True))


def _log_odds(chances: np.ndarray | float) -> np.ndarray:
    return logit(np.clip(chances, _SUREST, 1 - _SUREST))
