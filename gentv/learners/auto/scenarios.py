"""`auto` on scenarios: each kind gets aggregates, a teacher and rules of its own, under the stakes of all the tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

import numpy as np
from scipy.special import expit, logit

from gentv.data.flattening import flat_runs, standard_aggregates
from gentv.data.kinds import kinds_of
from gentv.data.runs import Runs, Verdict
from gentv.learners.auto.design import Design, association
from gentv.learners.auto.distillation import Distillation, in_order_of_names
from gentv.learners.auto.laws.aggregates import find_aggregates
from gentv.learners.auto.laws.explaining import Explained, usable_margins
from gentv.learners.auto.student.boosting import fit_risk_model
from gentv.learners.auto.student.sample import Sample, draw_sample
from gentv.learners.auto.student.search_space import search_space_of
from gentv.learners.auto.student.stakes import Whole, with_reruns
from gentv.learners.auto.teacher.ensemble import Teacher, Trust, train_teacher
from gentv.learners.auto.teacher.margin_only import fit_margin_model
from gentv.learners.auto.teacher.one_formula import fit_lawful
from gentv.learners.auto.thinning import case_control
from gentv.logic.algebra.implication import implies
from gentv.logic.arrays import Columns, evaluate, is_blank
from gentv.logic.conditions import (
    TRUE,
    Aggregate,
    Condition,
    Expression,
    Variable,
    aggregates_in,
    all_of,
    among,
    comparisons,
    variables,
)
from gentv.seeds import derive_seed
from gentv.validator.assertion import Candidate
from gentv.validator.bounds import failures_needed
from gentv.validator.risk import RiskModel

_LEAST_SEARCHED, _MOST_SEARCHED, _MOST_ELEMENTS = 15, 400, 20_000
ACCURATE, USEFUL = 0.95, 0.6
"""Of the margins' variance. A model that explains the first is followed alone, and one with the second is heard."""
_EXACT = 0.995
_WORTH_OF_A_MARGIN = 5
"""A margin that was forecast well counts as this many verdicts."""
_LEAST_OF_EACH_VERDICT = 5
_LAW_TESTS = 600
_USUAL_CAP = 0.1
_NOTABLE_RISK = 0.05
"""Formulas are fitted to where the chance of failing passes this, since the pass rules end well short of a half."""


class _Model(Protocol):
    def fail_chances(self, columns: Columns, rows: int) -> np.ndarray: ...


@dataclass(frozen=True)
class _Kind:
    condition: Condition
    runs: Runs
    sample: Sample
    chances: np.ndarray
    share: float
    by_margins: bool


class Scenarios:
    def __init__(self, runs: Runs, seed: int, offered: Sequence[Expression] = ()) -> None:
        rng = np.random.default_rng(derive_seed("auto", "scenarios", seed))
        runs = in_order_of_names(runs)
        conditions = distinct_kinds(runs, rng)
        flat = flat_runs(runs, [*chosen_aggregates(runs, conditions, rng), *aggregates_in(offered)])
        pooled = cache(lambda: train_teacher(flat, rng, offered))
        self._kinds = kinds = [_kind(each, flat, pooled, rng) for each in conditions]
        forecast = sum(each.share * each.chances.mean() for each in kinds)
        failing = forecast if runs.untried is not None else runs.fail_share.mean()
        self._parts = []
        for kind in kinds:
            failures = np.inf if kind.by_margins else runs.fail_share.sum()
            # A rare kind deserves fewer words, and the detail of an accurate model is no noise.
            worth = np.sqrt(kind.share * (2 if kind.by_margins else 1))
            whole = Whole(len(runs), max(failing, forecast) if kind.by_margins else failing, failures, forecast, worth)
            risks = kind.chances / (kind.chances + _NOTABLE_RISK)
            search = search_space_of(_describer(kind.sample, risks, offered, rng), kind.sample, risks, offered)
            self._parts.append(Distillation(kind.runs, kind.chances, search, offered, whole))

    def candidates(self, theta: float, max_missed: float | None = None) -> list[Candidate]:
        """A rule that several kinds have is given once."""
        found: dict[tuple[Condition, Verdict], list[Condition]] = {}
        for kind, part in zip(self._kinds, self._parts, strict=True):
            for each in part.candidates(theta, max_missed):
                within = TRUE if implies(each.condition, kind.condition) else kind.condition
                found.setdefault((each.condition, each.verdict), []).append(within)
        return [
            Candidate(all_of([_either(kinds), rule]), verdict, as_written=True)
            for (rule, verdict), kinds in found.items()
        ]

    def risk_model(self) -> RiskModel:
        kept = [slice(round(each.share * each.sample.size) + 1) for each in self._kinds]
        pairs = list(zip(self._kinds, kept, strict=True))
        first = self._kinds[0].sample
        columns = {name: np.concatenate([k.sample.columns[name][rows] for k, rows in pairs]) for name in first.columns}
        chances = np.concatenate([kind.chances[rows] for kind, rows in pairs])
        read = [
            *map(Variable, variables(self._kinds[0].condition)),
            *(q for p in self._parts for q in p.search.ranked_by),
        ]
        return fit_risk_model(replace(first, columns=columns, size=len(chances)), chances, list(dict.fromkeys(read)))


def distilled(runs: Runs, seed: int, offered: Sequence[Expression]) -> Distillation | Scenarios:
    """Flat tests are one kind. They need the margins' own model only where too few fail for the teacher."""

    if runs.space.is_flat:
        has_few = 0 < runs.fail_share.sum() < failures_needed(_USUAL_CAP) and not runs.selected
        model = fit_margin_model(in_order_of_names(runs), np.random.default_rng(seed)) if has_few else None
        if model is None or model.explained < ACCURATE:
            return Distillation.of(runs, seed, offered)
    return Scenarios(runs, seed, offered)


def distinct_kinds(runs: Runs, rng: np.random.Generator) -> list[Condition]:
    """They are taken as one where the inputs that all of them have leave nothing of the margins to explain."""
    if not runs.space.whens:
        return [TRUE]
    shared = flat_runs(runs, ())
    inputs = {name: each for name, each in shared.space.inputs.items() if name not in shared.space.whens}
    model = fit_margin_model(replace(shared, space=replace(shared.space, inputs=inputs)), rng)
    return [TRUE] if model is not None and model.explained >= _EXACT else kinds_of(runs)


def chosen_aggregates(runs: Runs, kinds: Sequence[Condition], rng: np.random.Generator) -> list[Aggregate]:
    """For each kind and list, those that explain the runs; or the standard ones, where the runs show none."""
    chosen: list[Aggregate] = []
    sources = [name for name, domain in runs.space.inputs.items() if domain.is_list]
    for kind in kinds if sources else ():
        own, found = runs.take(runs.space.holds(kind, runs.columns)), list[Aggregate]()
        for source in sources:
            having = own.take(~is_blank(own.columns[source]))
            if (margins := usable_margins(having)) is not None:
                having = having.take(~np.isnan(margins))
            most = min(_MOST_SEARCHED, max(_MOST_ELEMENTS // int(runs.space.inputs[source].high or 1), 100))
            having = replace(having.take(case_control(having.fail_share, most, rng)[0]), untried=None, erred=None)
            explained = Explained.of(flat_runs(having, found)) if len(having) >= _LEAST_SEARCHED else None
            searched = find_aggregates(having, source, explained) if explained and np.ptp(explained.target) else []
            found += searched
            if len(having) and not searched and (explained is None or explained.margins is None):
                chosen += [each for each in standard_aggregates(runs.space) if each.source == source]
        chosen += found
    return list(dict.fromkeys(chosen))


def _kind(condition: Condition, flat: Runs, pooled: Callable[[], Teacher], rng: np.random.Generator) -> _Kind:
    runs = flat.take(rows := evaluate(condition, flat.columns, len(flat)))
    share = rows.mean()
    if flat.untried is not None:
        rows = evaluate(condition, flat.untried)
        runs = replace(runs, untried={name: values[rows] for name, values in flat.untried.items()})
        share = (rows.sum() + len(runs)) / (len(rows) + len(flat))
    by_margins, sample = fit_margin_model(runs, rng), draw_sample(runs, rng)
    is_accurate = by_margins is not None and by_margins.explained >= ACCURATE
    models: list[_Model] = [by_margins] if by_margins and by_margins.explained >= USEFUL else []
    if not is_accurate:
        models.append(pooled())
        if len(runs) < len(flat) and min(runs.failed.sum(), (~runs.failed).sum()) >= _LEAST_OF_EACH_VERDICT:
            models.append(train_teacher(runs, rng))
    each = np.clip([model.fail_chances(sample.columns, sample.size) for model in models], 1e-9, 1 - 1e-9)
    # As in the teacher: halfway between averaging the log odds and averaging the chances.
    chances = expit((logit(each).mean(axis=0) + logit(each.mean(axis=0))) / 2)
    if is_accurate:
        tests = _WORTH_OF_A_MARGIN * len(flat)
        chances = (chances * tests + 0.5) / (tests + 1)
    return _Kind(condition, runs, sample, with_reruns(chances, sample), float(share), is_accurate)


def _describer(sample: Sample, risks: np.ndarray, offered: Sequence[Expression], rng: np.random.Generator) -> Teacher:
    """Suggests inputs and laws to the student. It is fitted to the sample's chances, as a kind has few failures."""
    rows = case_control((risks > 0.2) * 1.0, _LAW_TESTS, rng)[0]
    columns = {name: values[rows] for name, values in sample.columns.items()}
    design = Design(labelled := Runs(sample.real.space, columns, 1 - risks[rows], risks[rows]))
    relevance = np.zeros(design.input_count)
    np.maximum.at(relevance, design.inputs, [association(each, design.labels) for each in design.points])
    lawful = fit_lawful(labelled, design, relevance, offered, rng) if np.ptp(risks) > 0.5 else None
    return Teacher(design, {"law": lawful} if lawful else {}, {}, relevance, 0, len(rows), Trust())


def _either(kinds: list[Condition]) -> Condition:
    return TRUE if TRUE in kinds else among(term for each in kinds for term in comparisons(each))
