"""What is known of each test from the nights so far, and what counts as a change."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from gentv.campaigns.ledger import Ledger

CHANGES = ("new failure", "flaky", "still failing", "fixed")
"""A test that has several, by several requirements, is listed under the first."""
_MOST_COUNTED = 30
"""Beyond this many executions of a test, the older ones fade."""
_MOST_AVERAGED = 4
"""The old margins count as at most this many executions, so that the mean follows harmless changes."""
_SATURATED, _LEAST_MARGINS = 0.9, 3
_ROUNDING = 1e-9
"""A share of a margin's size. A sum that is added up in another order is no flakiness."""


@dataclass(frozen=True)
class History:
    """For one requirement, with an entry per test. One campaign's results are a history too."""

    verdicts: np.ndarray
    """The first of its latest night, or else as predicted: "pass", "fail", or "" where there is none."""
    margins: np.ndarray
    """Of that execution."""
    passes: np.ndarray
    fails: np.ndarray
    means: np.ndarray
    """Of the margins of the executions that are counted."""
    reruns: np.ndarray
    spreads: np.ndarray
    """The standard deviation of the margins within one night. A verdict without a margin counts as ±1."""
    erred: np.ndarray
    """The tests whose latest first execution gave no verdict, and no rerun of it did."""
    errors: np.ndarray
    """Of one night, how often such a first execution and its reruns gave none. Over the nights, only the errors that
    did not last.
    """
    last_run: np.ndarray
    """The night of the latest execution, or -1 if there was none."""
    added: np.ndarray
    """The tests that joined the suite after its first night, and have not run yet."""

    @classmethod
    def of_single_runs(cls, verdicts: np.ndarray, margins: np.ndarray, executed: np.ndarray) -> Self:
        passes, fails = ((executed & (verdicts == each)).astype(int) for each in ("pass", "fail"))
        reruns, spreads, erred, errors, added = (np.zeros(len(verdicts), k) for k in (int, float, bool, int, bool))
        last_run = np.where(executed, 0, -1)
        return cls(verdicts, margins, passes, fails, margins.copy(), reruns, spreads, erred, errors, last_run, added)

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls.of_single_runs(np.full(count, "", "<U4"), np.full(count, np.nan), np.zeros(count, bool))

    @classmethod
    def of(cls, ledger: Ledger, requirement: str) -> Self:
        judged = ledger.judged[requirement]
        verdicts = np.where(judged, np.where(ledger.failed[requirement], "fail", "pass"), "")
        found = cls.of_single_runs(verdicts, ledger.margins[requirement].copy(), judged)
        found.erred[:] = found.errors[:] = ledger.unjudged(requirement)
        found.last_run[~ledger.pending] = 0
        for row, reruns in ledger.reruns.items():
            results = [each.judgements[requirement] for each in (ledger.executions[row], *reruns)]
            if found.erred[row]:
                found.errors[row] = sum(each.verdict == "error" for each in results)
                found.erred[row] = found.errors[row] == len(results)
            if not (results := [each for each in results if each.verdict in ("pass", "fail")]):
                continue
            found.verdicts[row] = results[0].verdict
            signs = np.array([1.0 if each.verdict == "pass" else -1.0 for each in results])
            values = np.array([each.margin for each in results])
            if np.isfinite(values).all():
                found.means[row] = values.mean()
            if not np.isfinite(values).all() or np.ptp(values) <= _ROUNDING * np.abs(values).max():
                values = signs
            found.passes[row], found.fails[row], found.reruns[row] = sum(signs > 0), sum(signs < 0), len(signs) - 1
            found.spreads[row] = values.std(ddof=1) if len(values) > 1 else 0
        return found

    def __len__(self) -> int:
        return len(self.verdicts)

    def parts(self) -> dict[str, np.ndarray]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, rows: np.ndarray | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in self.parts().items()})

    def followed_by(self, other: Self) -> Self:
        return type(self)(**{name: np.append(values, other.parts()[name]) for name, values in self.parts().items()})

    def where(self, mask: np.ndarray, other: Self) -> Self:
        """With `other`'s entries for the tests of `mask`."""
        return type(self)(**{name: np.where(mask, other.parts()[name], own) for name, own in self.parts().items()})

    def without(self, mask: np.ndarray) -> Self:
        """As if nothing were known of these tests."""
        return self.where(mask, self.blank(len(self))) if mask.any() else self

    @cached_property
    def counts(self) -> np.ndarray:
        return self.passes + self.fails

    @cached_property
    def executed(self) -> np.ndarray:
        return self.counts > 0

    @cached_property
    def mixed(self) -> np.ndarray:
        """The tests that have both passed and failed."""
        return (self.passes > 0) & (self.fails > 0)

    @cached_property
    def failing(self) -> np.ndarray:
        """The tests that fail more often than not, or were predicted to."""
        return np.where(self.executed, self.fails > self.passes, self.verdicts == "fail")

    @cached_property
    def is_graded(self) -> bool:
        """Margins that mostly have one or two values, as when an output saturates, hide which tests barely passed."""
        passing = self.means[~self.failing & np.isfinite(self.means)]
        counts = np.sort(np.unique(passing, return_counts=True)[1])
        return len(counts) >= _LEAST_MARGINS and bool(counts[-2:].sum() < _SATURATED * counts.sum())


def without_repeats(before: History, tonight: History) -> History:
    """Tonight's results, less the first executions that only repeat the baseline's.

    A first execution has the same seed every night. Until the simulator is edited it gives the same result, and
    counting that again would turn one lucky pass into many.
    """
    compared = before.executed & tonight.executed
    same_margin = (before.margins == tonight.margins) | (np.isnan(before.margins) & np.isnan(tonight.margins))
    same = compared & (before.verdicts == tonight.verdicts) & same_margin
    if (same != compared).any():
        # Whole numbers and bare verdicts agree by chance too.
        same &= before.is_graded & (np.round(tonight.margins) != tonight.margins) & np.isfinite(tonight.margins)
    failed = tonight.verdicts == "fail"
    return replace(tonight, passes=tonight.passes - (same & ~failed), fails=tonight.fails - (same & failed))


def updated(before: History, tonight: History, changed: np.ndarray, night: int = 0) -> History:
    """Tonight's results are added to the counts. Those of a test that has `changed` start anew."""
    fresh = without_repeats(before, tonight)
    passes, fails = before.passes + fresh.passes, before.fails + fresh.fails
    fading = np.minimum(1, _MOST_COUNTED / np.maximum(passes + fails, 1))
    weight = np.minimum(before.counts, _MOST_AVERAGED) * np.isfinite(before.means)
    with np.errstate(invalid="ignore"):
        means = (weight * np.nan_to_num(before.means) + fresh.counts * tonight.means) / (weight + fresh.counts)
        reruns = before.reruns + tonight.reruns
        variances = (before.reruns * before.spreads**2 + tonight.reruns * tonight.spreads**2) / np.maximum(reruns, 1)
    passes, fails = (np.ceil(each * fading - 1e-9).astype(int) for each in (passes, fails))
    added = replace(tonight, passes=passes, fails=fails, means=means, reruns=reruns, spreads=np.sqrt(variances))
    # What reruns showed of the simulator's noise holds for a test that has changed, too.
    anew = replace(tonight, reruns=reruns, spreads=added.spreads)
    has_news = tonight.executed | (~before.executed & (tonight.verdicts != ""))
    merged = before.where(has_news, added.where(changed | ~before.executed, anew))
    has_run = tonight.last_run >= 0
    return replace(
        merged,
        erred=np.where(has_run, tonight.erred, before.erred),
        errors=before.errors + tonight.errors * ~tonight.erred,
        last_run=np.where(has_run, night, before.last_run),
        added=before.added & ~tonight.executed & ~tonight.erred,
    )


def changes(before: History, tonight: History, worse: np.ndarray, better: np.ndarray, is_flaky: bool) -> np.ndarray:
    """For each test one of CHANGES, or "". `worse` and `better` mark those that have moved by more than chance."""
    fails, passes = tonight.fails > tonight.passes, tonight.passes > tonight.fails
    always_failed = before.failing & ~before.mixed
    cases = (
        ("", ~tonight.executed),
        ("new failure", fails & worse & ~always_failed),
        ("fixed", passes & better & (before.fails > 0)),
        ("flaky", tonight.mixed),
        ("still failing", fails & always_failed),
        ("flaky", fails & is_flaky),
        ("flaky", passes & before.failing & before.executed),
    )
    return np.select([applies for _, applies in cases], [change for change, _ in cases], "")
