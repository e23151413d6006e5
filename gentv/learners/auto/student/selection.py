"""The student: a few rules that gain the most by the teacher's chances, and that cannot contradict each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gentv.data.runs import VERDICTS, Verdict
from gentv.learners.auto.student.growing import Grower
from gentv.learners.auto.student.search_space import SearchSpace
from gentv.learners.auto.student.terms import MOST_TERMS, RULE_COST, SHARED, TERM_COST, Rule, Term

MOST_RULES = 12
_LEAST_SUPPORT = 3
_USUAL_TESTS, _PRICE_RANGE = 200, (0.5, 3)
"""The costs in terms.py hold for this many runs. With fewer they rise and with more they fall, within this range."""
_WORTH_OF_A_CHOSEN_TEST = 4
"""A test that a campaign chose near the boundary counts as this many random ones."""
_PRESSURES = (0, 1, 30)
"""How much a real counterexample weighs against the teacher's chances, in one attempt after another."""
_LAWS_ALONE = 3
_WORTH_A_SEARCH = 0.02
"""If rules on the likeliest laws leave less than this to be gained, no other formula could pay for itself."""


class Entry(NamedTuple):
    verdict: Verdict
    rule: Rule


class Student:
    """Rules of opposite verdicts always hold a pair of terms that exclude each other, so no solver is needed."""

    def __init__(self, search: SearchSpace, gains: Mapping[Verdict, np.ndarray], theta: float) -> None:
        self.search, self.words, self.theta = search, search.vocabulary, theta
        self.grower, self.real = Grower(search), search.vocabulary.sample.real
        # With few runs, more of the teacher's detail is noise, so a term has to earn more.
        tests = len(self.real) * (_WORTH_OF_A_CHOSEN_TEST if self.real.selected else 1)
        price = float(np.clip(np.sqrt(_USUAL_TESTS / tests), *_PRICE_RANGE))
        self.gains = {verdict: each / price for verdict, each in gains.items()}

    def explore(self) -> list[Entry]:
        """Rules on the likeliest laws alone or, if they are worth more, rules on any of the formulas."""
        laws_alone = replace(self.search, overall=self.search.overall[:_LAWS_ALONE], partial=())
        self.grower = Grower(laws_alone)
        best = self.learn()
        if sum(np.maximum(each, 0).sum() for each in self.gains.values()) - self._worth(best, 0) < _WORTH_A_SEARCH:
            return best
        self.grower = Grower(self.search)
        return max(best, self.learn(), key=self._worth)

    def carried_over(self, entries: list[Entry], rescaled: Mapping[int, int]) -> list[Entry]:
        """The same rules on the rescaled formulas, which have other round thresholds."""
        if all(old == new for old, new in rescaled.items()):
            return entries

        def moved(term: Term) -> Term:
            return self.words.carried_over(term, rescaled[term.quantity]) if term.quantity in rescaled else term

        kept: list[Entry] = []
        for entry in (Entry(verdict, tuple(map(moved, rule))) for verdict, rule in entries):
            if self._holds(entry) and all(self.words.apart(entry.rule, r) for r in self._rivals(kept, entry.verdict)):
                kept.append(entry)
        return self.learn(kept) if entries else []

    def learn(self, start: Sequence[Entry] = ()) -> list[Entry]:
        """Add a rule at a time, for the verdict that promises more, and revise the others after each."""
        entries = list(start)
        promises = dict.fromkeys(VERDICTS, np.inf)
        for _ in range(MOST_RULES + 4):
            for verdict in VERDICTS:
                promises[verdict] = min(promises[verdict], np.maximum(self._open_gains(entries, verdict), 0).sum())
            verdict = max(VERDICTS, key=promises.__getitem__)
            if promises[verdict] < 1e-9 or len(entries) == MOST_RULES:
                break
            longer = self._with_new_rule(entries, verdict)
            promises[verdict] = self._worth(longer, SHARED) - self._worth(entries, SHARED)
            if longer is not entries:
                entries = self._revised(longer)
                # A verdict that has no rule yet may find one in what the other's rules leave.
                promises |= {each: np.inf for each in VERDICTS if all(entry.verdict != each for entry in entries)}
        return self._paying(self._revised(entries))

    def _covered(self, entries: list[Entry], verdict: Verdict) -> np.ndarray:
        return self.words.covered(entry.rule for entry in entries if entry.verdict == verdict)

    def _open_gains(self, entries: list[Entry], verdict: Verdict) -> np.ndarray:
        return self.gains[verdict] * ~self._covered(entries, verdict)

    def _worth(self, entries: list[Entry], share_of_cost: float = 1) -> float:
        gained = sum(self.gains[verdict] @ self._covered(entries, verdict) for verdict in VERDICTS)
        return gained - share_of_cost * self.words.cost([entry.rule for entry in entries])

    def _paying(self, entries: list[Entry]) -> list[Entry]:
        """Drop the rules that gain less than they cost. While rules were added, each bore only part of its cost."""
        while entries:
            fewer = max(([other for other in entries if other is not entry] for entry in entries), key=self._worth)
            if self._worth(fewer) <= self._worth(entries):
                break
            entries = fewer
        return entries

    def _holds(self, entry: Entry) -> bool:
        """Do the real tests bear the rule out? Otherwise the validator would drop it."""
        covered = self.words.covers(entry.rule)[: len(self.real)]
        support = covered.sum() + self.words.sample.reruns[: len(self.real)][covered].sum()
        enough = covered.any() and support >= min(_LEAST_SUPPORT, len(self.real))
        return bool(enough and self.real.share(entry.verdict)[covered].mean() >= self.theta - 1e-13)

    def _rivals(self, entries: list[Entry], verdict: Verdict) -> list[Rule]:
        return [entry.rule for entry in entries if entry.verdict != verdict]

    def _with_new_rule(self, entries: list[Entry], verdict: Verdict) -> list[Entry]:
        """`entries` itself, if no further rule pays."""
        shortfalls = np.minimum(self.real.share(verdict) - self.theta, 0) / len(self.real)
        self.grower.beside([entry.rule for entry in entries])
        # While the real tests refute every rule found, their counterexamples weigh in ever more.
        for pressure in _PRESSURES:
            gains = self._open_gains(entries, verdict)
            gains[: len(self.real)] += pressure * shortfalls
            found = [Entry(verdict, rule) for rule in self._new_rules(gains, self._rivals(entries, verdict))]
            sound = [[*entries, entry] for entry in found if self._holds(entry)]
            if sound or not found:
                break
        return max([entries, *sound], key=lambda each: self._worth(each, SHARED))

    def _new_rules(self, gains: np.ndarray, rivals: list[Rule]) -> Iterator[Rule]:
        """Up to three rules that exclude the rivals, which are the rules of the other verdict.

        The first is grown by the best term at each step. The second lets its first terms be too wide. The third starts
        from terms that exclude the rivals.
        """
        if np.maximum(gains, 0).sum() < RULE_COST + TERM_COST:
            return
        grower = self.grower
        rules = [grower.grow((), gains, patience=0), grower.polish(grower.grow((), gains, patience=2), gains, [])]
        if rivals and (start := self._clear_of(rivals, (), np.maximum(gains, 0))):
            rules.append(grower.polish(grower.grow(start, gains, patience=1), gains, rivals))
        for rule in dict.fromkeys(rules):
            if grower.worth(rule, gains) > RULE_COST and (clear := self._clear_of(rivals, rule, gains)) is not None:
                yield grower.polish(clear, gains, rivals)

    def _clear_of(self, rivals: list[Rule], rule: Rule, gains: np.ndarray) -> Rule | None:
        """`rule` with each overlap cut out, in the way that loses least. None if that takes too many terms."""
        while not all(self.words.apart(rival, rule) for rival in rivals):
            if not (cuts := list(self._cuts(rule, rivals, gains))):
                return None
            _, rule = min(cuts, key=lambda cut: cut[0])
        return rule

    def _cuts(self, rule: Rule, rivals: list[Rule], gains: np.ndarray) -> Iterator[tuple[float, Rule]]:
        """Ways to keep `rule` clear of a rival by adding the opposite of its term, each with its loss per rival."""
        words, worth = self.words, self.grower.worth(rule, gains)
        clashing = [rival for rival in rivals if not words.apart(rival, rule)]
        parted = [rival for rival in rivals if rival not in clashing]
        for term in dict.fromkeys(term for rival in clashing for term in rival):
            longer = words.joined(rule, term.negated())
            shortened = [longer[:spare] + longer[spare + 1 :] for spare in range(len(longer) - 1)]
            for cut in [longer] if len(longer) <= MOST_TERMS else shortened:
                settled = sum(words.apart(cut, rival) for rival in clashing)
                if settled and len(cut) <= MOST_TERMS and all(words.apart(cut, rival) for rival in parted):
                    yield (worth - self.grower.worth(cut, gains)) / settled, cut

    def _revised(self, entries: list[Entry]) -> list[Entry]:
        """Each rule in turn polished, or dropped, in the light of the others."""
        for entry in list(entries):
            others = [other for other in entries if other is not entry]
            gains = self._open_gains(others, entry.verdict)
            self.grower.beside([other.rule for other in others])
            rule = self.grower.polish(entry.rule, gains, self._rivals(others, entry.verdict))
            kept = Entry(entry.verdict, rule) if self._holds(Entry(entry.verdict, rule)) else entry
            entries = [*others, kept] if self.grower.worth(kept.rule, gains) > RULE_COST else others
        return entries
