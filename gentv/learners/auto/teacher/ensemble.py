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
from gentv.learners.auto.teacher.margin import margin_members
from gentv.learners.auto.teacher.one_formula import Lawful, fit_lawful
from gentv.learners.auto.teacher.sparse.member import Sparse, fit_sparse
from gentv.learners.auto.teacher.sparse.pools import factor_pools
from gentv.learners.auto.thinning import case_control
from gentv.logic.arrays import Columns
from gentv.logic.conditions import Expression

_MOST_TESTS = 4000
_SUREST = 1e-4
_NEGLIGIBLE_WEIGHT = 0.01
_FEW_FAIL, _LEAST_TESTS = 0.1, 30
"""Where a smaller share of the tests fails, the sparse member searches for longer."""
_FLATTERY_PER_INPUT = 0.5
"""In nats. The dense member tunes each input's scales on all the runs, so even its held-out fit looks too good."""
_LEAST_FOR_MARGINS = 0.3
"""The margin's members are dropped unless they get this much of the weight, so that a useless margin does no harm."""


class Trust(NamedTuple):
    """How far the members' chances are taken at their word. It grows with how much of the verdicts they explain."""

    at_random: float = 0.0
    """The share of the verdicts that is put down to chance. Members that explain little may have overlooked a cause."""
    sharpness: float = 1.0
    """The factor on the dense member's log odds. It always allows for noise, which a clean boundary does not have."""


class Weighting(NamedTuple):
    """How much each member counts. `benchmarks/auto_weights.py` fits these numbers."""

    per_held_out_nat: float = 0.27
    per_nat_of_complexity: float = 0.18
    """What a nat of either adds to or takes from a log weight. At 1, a few runs would hand one member everything."""
    sparse: float = 1.0
    law: float = 1.0
    """What is added to the log weight of these two members."""
    most_at_random: float = 0.2
    """The share of the verdicts that is put down to chance when the members explain none of them."""
    sharpened_beyond: float = 0.5
    """The dense member is made surer once the members explain more than this share of the verdicts."""

    def weights(self, members: Mapping[str, "Member"]) -> dict[str, float]:
        head_starts = {"sparse": self.sparse, "law": self.law}
        scores = [
            self.per_held_out_nat * each.held_out.log_likelihood
            - self.per_nat_of_complexity * each.held_out.complexity
            + head_starts.get(name, 0)
            for name, each in members.items()
        ]
        return dict(zip(members, softmax(scores).tolist(), strict=True))

    def trust(self, members: Mapping[str, "Member"], design: Design) -> Trust:
        weights, labels = self.weights(members), design.labels
        fit = sum(weight * members[name].held_out.log_likelihood for name, weight in weights.items())
        fit -= _FLATTERY_PER_INPUT * design.input_count * weights["dense"]
        blind = HeldOut.of_chances(np.full(len(labels), labels.mean()), labels).log_likelihood
        explained = max(1 - fit / blind, 0)
        return Trust(self.most_at_random * (1 - explained) ** 3, 1 + max(explained - self.sharpened_beyond, 0))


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
    trust: Trust

    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray:
        odds = np.full(rows, usual := _log_odds(self.design.labels.mean()))
        if weights := {name: weight for name, weight in self.weights.items() if weight > _NEGLIGIBLE_WEIGHT}:
            chances = np.array([self._member_chances(name, columns, rows) for name in weights])
            shares = np.array([*weights.values()]) / sum(weights.values())
            # Averaging log odds alone would let one sure member overrule another that sees a risk. So this lies
            # halfway between that and averaging the chances.
            odds = (shares @ _log_odds(chances) + _log_odds(shares @ chances)) / 2
        at_random = self.trust.at_random
        hedged = (1 - at_random) * expit(odds + self.offset) + at_random * expit(usual + self.offset)
        # Add half a test of each verdict (Jeffreys' estimate), so that a few runs never give a chance of 0 or 1.
        return (hedged * self.tests + 0.5) / (self.tests + 1)

    def _member_chances(self, name: str, columns: Columns, rows: int) -> np.ndarray:
        chances = self.members[name].fail_chances(columns, rows)
        return expit(self.trust.sharpness * _log_odds(chances)) if name == "dense" else chances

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
        return Teacher(design, {}, {}, np.ones(design.input_count), offset, len(runs), Trust())
    # Each member has its own random numbers, so that adding a margin does not change the others.
    for_dense, for_law, for_sparse, for_margin = rng.spawn(4)
    dense, pools = fit_dense(design, for_dense), factor_pools(design, rng)
    members: dict[str, Member] = {"dense": dense}
    relevance, few_fail = dense.relevance(), runs.fail_share.mean() < _FEW_FAIL and len(runs) >= _LEAST_TESTS
    if lawful := fit_lawful(kept, design, relevance, offered, for_law):
        members["law"] = lawful
    rival = max(each.held_out.evidence for each in members.values())
    members["sparse"] = fit_sparse(design, pools, for_sparse, rival, thorough=few_fail)
    if kept.margin is not None:
        by_margin = margin_members(kept.margin, dense, pools, for_margin)
        weights = WEIGHTING.weights({**members, **by_margin})
        if sum(weights[name] for name in by_margin) >= _LEAST_FOR_MARGINS:
            members |= by_margin
    weights = WEIGHTING.weights(members)
    # Tests that were chosen for being hard to call say nothing about how well the others are explained.
    trust = Trust() if runs.selected else WEIGHTING.trust(members, design)
    return Teacher(design, members, weights, relevance / (relevance.sum() or 1), offset, len(runs), trust)


def _log_odds(chances: np.ndarray | float) -> np.ndarray:
    return logit(np.clip(chances, _SUREST, 1 - _SUREST))
