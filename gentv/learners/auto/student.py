"""The student: a few rules that gain the most by the teacher's chances, and that cannot contradict each other."""

from typing import NamedTuple

import numpy as np

from gentv.data.runs import VERDICTS, Verdict
from gentv.validator.assertion import Candidate

from .growing import MOST_TERMS, Grower
from .hints import Hints
from .terms import Rule

MOST_RULES = 12
U = dict(rule=0.001, caution=0.0, consistent=1, guard=0, pat=2, sweeps=1, tries=2)
_STRICTEST = 0.99
_LEAST_SUPPORT = 3


class Entry(NamedTuple):
    verdict: Verdict
    rule: Rule


class Student:
    def __init__(self, hints: Hints, fail_chances: np.ndarray, theta: float) -> None:
        self.grower, self.theta = Grower(hints), theta
        self.words, self.real = self.grower.words, hints.vocabulary.sample.real
        # Under a half, both verdicts would pay; and no chance ever reaches 1.
        bar = min(max(theta, 0.5), _STRICTEST)
        bar += U["caution"] * (1 - bar)
        chances = {"fail": fail_chances, "pass": 1 - fail_chances}
        self.gains = {verdict: (chances[verdict] - bar) / (1 - bar) / len(fail_chances) for verdict in VERDICTS}

    def learn(self) -> list[Candidate]:
        entries: list[Entry] = []
        waiting = list(VERDICTS)
        promise = dict.fromkeys(VERDICTS, np.inf)
        for _ in range(MOST_RULES + 4):
            if not waiting or len(entries) == MOST_RULES:
                break
            left = {v: np.maximum(self._open_gains(entries, v), 0).sum() for v in waiting}
            verdict = max(waiting, key=lambda v: min(left[v], promise[v]))
            longer = self._with_new_rule(entries, verdict) if left[verdict] > 2 * U["rule"] else entries
            promise[verdict] = self._worth(longer) - self._worth(entries)
            if promise[verdict] > 0:
                entries = self._revised(longer, fit=False)
            else:
                waiting.remove(verdict)
        for _ in range(int(U["sweeps"])):
            entries = self._revised(entries, fit=True)
        self.value = self._worth(entries)
        return [Candidate(self.words.condition(rule), verdict) for verdict, rule in entries]

    def _covered(self, entries: list[Entry], verdict: Verdict) -> np.ndarray:
        covered = np.zeros(self.words.sample.size, bool)
        for entry in entries:
            if entry.verdict == verdict:
                covered |= self.words.covers(entry.rule)
        return covered

    def _open_gains(self, entries: list[Entry], verdict: Verdict) -> np.ndarray:
        return self.gains[verdict] * ~self._covered(entries, verdict)

    def _worth(self, entries: list[Entry]) -> float:
        gained = sum(self.gains[verdict] @ self._covered(entries, verdict) for verdict in VERDICTS)
        return gained - sum(self.words.cost(entry.rule) + U["rule"] for entry in entries)

    def _holds(self, entry: Entry) -> bool:
        """Do the real tests bear the rule out? Otherwise the validator would drop it."""
        shares = self.real.share(entry.verdict)[self.words.covers(entry.rule)[: len(self.real)]]
        return len(shares) >= min(_LEAST_SUPPORT, len(self.real)) and shares.mean() >= self.theta - 1e-13

    def _rivals(self, entries: list[Entry], verdict: Verdict) -> list[Rule]:
        return [entry.rule for entry in entries if entry.verdict != verdict and U["consistent"]]

    def _with_new_rule(self, entries: list[Entry], verdict: Verdict) -> list[Entry]:
        options = [entries]
        gains = self._open_gains(entries, verdict)
        for pressure in (0, 1, 30):
            # If the real tests refute every rule found, their counterexamples weigh in.
            pressed = gains.copy()
            pressed[: len(self.real)] += (
                pressure * np.minimum(self.real.share(verdict) - self.theta, 0) / len(self.real)
            )
            refuted = False
            for start, patience in self._starts(entries, verdict, pressed):
                rule = self.grower.grow(pressed, patience, start)
                if patience:
                    rule = self.grower.polish(
                        rule,
                        pressed,
                        [r for r in self._rivals(entries, verdict) if self.words.apart(r, start)],
                        fit=True,
                    )
                if self.grower.worth(rule, pressed) < U["rule"] or not (
                    carved := self._carved(entries, Entry(verdict, rule), pressed)
                ):
                    continue
                rule = self.grower.polish(carved[-1].rule, pressed, self._rivals(carved, verdict), fit=False)
                if self._holds(Entry(verdict, rule)):
                    options.append([*carved[:-1], Entry(verdict, rule)])
                else:
                    refuted = True
            if len(options) > 1 or not refuted:
                break
        best = max(options, key=self._worth)
        used = (term.quantity for entry in best for term in entry.rule)
        self.grower.standing = list(dict.fromkeys([*self.grower.standing, *used]))
        return best

    def _starts(self, entries, verdict, gains):
        yield (), 0
        if U["tries"] > 1:
            yield (), int(U["pat"])
        if U["tries"] > 2 and self._rivals(entries, verdict):
            carved = self._carved(entries, Entry(verdict, ()), np.maximum(gains, 0), own=True)
            if carved:
                yield carved[-1].rule, 1

    def _carved(self, entries: list[Entry], new: Entry, gains: np.ndarray, own=False) -> list[Entry] | None:
        """`entries` and then `new`, with each overlap cut out of whichever side loses less by it."""
        words, entries, rule = self.words, list(entries), new.rule
        for _ in range(2 * MOST_RULES):
            rivals = self._rivals(entries, new.verdict)
            clashes = [
                i
                for i, entry in enumerate(entries)
                if entry.rule in rivals and entry.verdict != new.verdict and not words.apart(entry.rule, rule)
            ]
            if not clashes:
                return [*entries, Entry(new.verdict, rule)]
            options = []
            worth = self.grower.worth(rule, gains)
            parted = [rival for rival in rivals if words.apart(rival, rule)]
            for term in dict.fromkeys(term for index in clashes for term in entries[index].rule):
                longer = words.joined(rule, term.negated())
                fitting = [longer]
                if words.size(longer) > MOST_TERMS:
                    fitting = [tuple(t for t in longer if t != spare) for spare in longer[:-1]]
                for cut in fitting:
                    settled = sum(words.apart(cut, entries[index].rule) for index in clashes)
                    if settled and words.size(cut) <= MOST_TERMS and all(words.apart(cut, rival) for rival in parted):
                        options.append(((worth - self.grower.worth(cut, gains)) / settled, entries, cut))
            total = self._worth(entries)
            for index in () if own else clashes:
                for term in rule:
                    cut = Entry(entries[index].verdict, words.joined(entries[index].rule, term.negated()))
                    if words.size(cut.rule) <= MOST_TERMS and self._holds(cut):
                        changed = [*entries[:index], cut, *entries[index + 1 :]]
                        options.append((total - self._worth(changed), changed, rule))
            if not options:
                return None
            _, entries, rule = min(options, key=lambda option: option[0])
        return None

    def _revised(self, entries: list[Entry], fit: bool) -> list[Entry]:
        """Each rule in turn polished, or dropped, in the light of the others."""
        for entry in list(entries):
            others = [other for other in entries if other is not entry]
            gains = self._open_gains(others, entry.verdict)
            rule = self.grower.polish(entry.rule, gains, self._rivals(others, entry.verdict), fit)
            kept = Entry(entry.verdict, rule) if self._holds(Entry(entry.verdict, rule)) else entry
            entries = [*others, kept] if self.grower.worth(kept.rule, gains) > U["rule"] else others
        return entries
