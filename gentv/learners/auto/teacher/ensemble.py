"""The teacher: several models of the chance that a test fails, averaged by how well they predict held-out tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit, logit, softmax

from gentv.data.runs import Runs
from gentv.learners.auto.design import Design
from gentv.learners.auto.logistic import HeldOut
from gentv.learners.auto.teacher.dense import fit_dense
from gentv.learners.auto.teacher.local import fit_local
from gentv.learners.auto.teacher.margin import margin_members
from gentv.learners.auto.teacher.one_formula import Lawful, fit_lawful
from gentv.learners.auto.teacher.sparse.member import Sparse, fit_sparse
from gentv.learners.auto.teacher.sparse.pools import factor_pools
from gentv.learners.auto.thinning import case_control
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Expression

_MOST_TESTS = 4000
_SUREST = 1e-4
_NEGLIGIBLE = 0.01
_FEW_FAIL, _LEAST_TESTS = 0.1, 30
"""Where fewer tests fail than this, the trees join and the sparse member searches for longer."""
_LEAST_FOR_MARGINS = 0.3
"""The margin's members are dropped unless they get this much of the weight, so that a useless margin does no harm."""


class Weighting(NamedTuple):
    """How much each member counts. `benchmarks/auto_weights.py` fits these numbers."""

    per_held_out_nat: float = 0.27
    per_nat_of_complexity: float = 0.18
    """Both are well below 1, since a few runs decide little and no member is the truth."""
    sparse: float = 1.0
    law: float = 1.0
    local: float = -1.6
    """What is added to the log weight of these three members."""
    most_at_random: float = 0.2
    """The share of the verdicts that is put down to chance when the members explain none of them."""

    def weights(self, members: Mapping[str, "Member"]) -> dict[str, float]:
        head_starts = {"sparse": self.sparse, "law": self.law, "local": self.local}
        scores = [
            self.per_held_out_nat * each.held_out.log_likelihood
            - self.per_nat_of_complexity * each.held_out.complexity
            + head_starts.get(name, 0)
            for name, each in members.items()
        ]
        return dict(zip(members, softmax(scores).tolist(), strict=True))

    def at_random(self, members: Mapping[str, "Member"], labels: np.ndarray) -> float:
        """Members that explain little may well have overlooked a cause, so their safest tests are trusted less."""
        explained = sum(
            weight * members[name].held_out.log_likelihood for name, weight in self.weights(members).items()
        )
        blind = HeldOut.of_chances(np.full(len(labels), labels.mean()), labels).log_likelihood
        return self.most_at_random * min(explained / blind, 1) ** 3


WEIGHTING = Weighting()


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
            # Averaging log odds alone would let one sure member overrule another that sees a risk. So this lies
            # halfway between that and averaging the chances.
            odds = (shares @ _log_odds(chances) + _log_odds(shares @ chances)) / 2
        hedged = (1 - self.at_random) * expit(odds + self.offset) + self.at_random * expit(usual + self.offset)
        # Add half a test of each verdict (Jeffreys' estimate), so that a few runs never give a chance of 0 or 1.
        return (hedged * self.tests + 0.5) / (self.tests + 1)

    @property
    def sparse(self) -> Sparse | None:
        return member if isinstance(member := self.members.get("sparse"), Sparse) else None

    @property
    def lawful(self) -> Lawful | None:
        return member if isinstance(member := self.members.get("law"), Lawful) else None


def train_teacher(runs: Runs, rng: np.random.Generator, offered: Sequence[Expression] = ()) -> Teacher:
    rows, offset = case_control(runs.fail_share, _MOST_TESTS, rng)
    design = Design(kept := runs.take(rows))
    if not design.sources or not np.ptp(design.labels):
        return Teacher(design, {}, {}, np.ones(design.input_count), offset, len(runs))
    # Each member has its own random numbers, so that adding a margin does not change the others.
    for_dense, for_law, for_sparse, for_margin, for_local = rng.spawn(5)
    dense, pools = fit_dense(design, for_dense), factor_pools(design, rng)
    members: dict[str, Member] = {"dense": dense}
    relevance, few_fail = dense.relevance(), runs.fail_share.mean() < _FEW_FAIL and len(runs) >= _LEAST_TESTS
    if lawful := fit_lawful(kept, design, relevance, offered, for_law):
        members["law"] = lawful
    rival = max(each.held_out.evidence for each in members.values())
    members["sparse"] = fit_sparse(design, pools, for_sparse, rival, thorough=few_fail)
    if few_fail:
        members["local"] = fit_local(dense.coordinates, for_local)
    if kept.margin is not None:
        by_margin = margin_members(kept.margin, dense, pools, for_margin)
        weights = WEIGHTING.weights({**members, **by_margin})
        if sum(weights[name] for name in by_margin) >= _LEAST_FOR_MARGINS:
            members |= by_margin
    weights = WEIGHTING.weights(members)
    # Tests that were chosen for being hard to call say nothing about how well the others are explained.
    at_random = 0 if runs.selected else WEIGHTING.at_random(members, design.labels)
    return Teacher(design, members, weights, relevance / (relevance.sum() or 1), offset, len(runs), at_random)


def _log_odds(chances: np.ndarray | float) -> np.ndarray:
    return logit(np.clip(chances, _SUREST, 1 - _SUREST))
