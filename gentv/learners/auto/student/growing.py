"""The search for one good rule, given what each test would gain by being covered."""

from collections.abc import Sequence

import numpy as np

from gentv.learners.auto.student.search_space import SearchSpace
from gentv.learners.auto.student.terms import BLANK, DIGIT_COST, MOST_TERMS, SHARED, Membership, Rule, Term

_FEW_CATEGORIES = 3


class Grower:
    """`gains` is what each test of the sample adds to the validator's worth if the rule covers it."""

    def __init__(self, search: SearchSpace) -> None:
        self.search, self.words = search, search.vocabulary
        self.standing = [*search.plain, *search.overall, *search.partial]
        """The quantities tried at every step."""
        self._read: set[int] = set()

    def beside(self, rules: Sequence[Rule]) -> None:
        """Take the quantities of these other rules as read, so that one more use costs only its term."""
        used = dict.fromkeys(term.quantity for rule in rules for term in rule)
        self.standing, self._read = list(dict.fromkeys([*self.standing, *used])), set(used)

    def worth(self, rule: Rule, gains: np.ndarray) -> float:
        terms = sum(self.words.costs[term.quantity][term.cut] for term in rule)
        quantities = sum(self._price(quantity) for quantity in sorted({term.quantity for term in rule}))
        return float(gains @ self.words.covers(rule)) - terms - quantities

    def _price(self, quantity: int) -> float:
        return 0 if quantity in self._read else SHARED * self.words.prices[quantity]

    def grow(self, rule: Rule, gains: np.ndarray, patience: int) -> Rule:
        """Add terms one by one. The first `patience` terms go easy on errors, which later terms can still remove."""
        for added in range(MOST_TERMS + 1):
            eased = gains
            if added < patience:
                inside = gains[self.words.covers(rule)]
                balance = inside[inside > 0].sum() / (1e-12 - inside[inside < 0].sum())
                eased = np.where(gains > 0, gains, gains * min(1, balance) ** (1 - added / patience))
            longer = self._best_extension(rule, eased, ())
            if longer is not None and self.worth(longer, eased) > self.worth(rule, eased):
                rule = longer
            elif added >= patience:
                break
        return rule

    def polish(self, rule: Rule, gains: np.ndarray, rivals: Sequence[Rule]) -> Rule:
        """Drop, replace or add a term at a time while that pays, staying apart from every rival."""
        worth = self.worth(rule, gains)
        for _ in range(2):
            before = worth
            for term in (*rule, None):
                if term is not None and term not in rule:
                    continue
                rest = tuple(other for other in rule if other != term)
                exposed = [rival for rival in rivals if not self.words.apart(rest, rival)]
                options = [self._best_extension(rest, gains, exposed, term), None if exposed else rest]
                for option in options:
                    if option is not None and (reached := self.worth(option, gains)) > worth + 1e-9:
                        rule, worth = option, reached
            if worth < before + DIGIT_COST:
                break
        return rule

    def _best_extension(
        self, rule: Rule, gains: np.ndarray, exposed: Sequence[Rule], former: Term | None = None
    ) -> Rule | None:
        """`rule` with the best further term that parts it from all the exposed rivals."""
        words = self.words
        if len(rule) >= MOST_TERMS:
            return None
        rows = np.flatnonzero(words.covers(rule) & (gains != 0))
        stakes = gains[rows]
        own = [term.quantity for term in (*rule, *([former] if former else []))]
        if exposed:
            quantities = [term.quantity for term in exposed[0]] + own
        else:
            quantities = self.standing + own + self._best_sets(rows, stakes)
        formulas_read = [each for each in {*self._read, *(term.quantity for term in rule)} if words.is_formula(each)]
        quantities = [
            quantity
            for quantity in dict.fromkeys(quantities)
            if not any(words.look_alike(quantity, each) for each in formulas_read)
        ]
        if not quantities:
            return None
        sums = np.array([np.bincount(words.bins[q].take(rows), stakes, BLANK + 1) for q in quantities])
        below = sums[:, :BLANK].cumsum(axis=1)
        prices = [0 if any(term.quantity == q for term in rule) else self._price(q) for q in quantities]
        costs = np.array([words.costs[q] for q in quantities]) + np.array(prices)[:, None]
        worths = np.array([below[:, :-1], below[:, -1:] - below[:, :-1]]) - costs
        for rival in exposed:
            worths[~self._parting(quantities, rival)] = -np.inf
        above, place, cut = np.unravel_index(worths.argmax(), worths.shape)
        if worths[above, place, cut] == -np.inf:
            return None
        return words.joined(rule, Term(quantities[place], bool(above), int(cut)))

    def _parting(self, quantities: list[int], rival: Rule) -> np.ndarray:
        """Which terms, by side, quantity and threshold, exclude the rival."""
        parts = np.zeros((2, len(quantities), BLANK - 1), bool)
        for place, quantity in enumerate(quantities):
            for term in rival:
                if isinstance(self.words.quantities[quantity], Membership):
                    parts[:, place, 0] |= [self.words.excludes(Term(quantity, side, 0), term) for side in (False, True)]
                elif term.quantity == quantity:
                    cuts = slice(term.cut + 1) if term.above else slice(term.cut, None)
                    parts[int(not term.above), place, cuts] = True
        return parts

    def _best_sets(self, rows: np.ndarray, stakes: np.ndarray) -> list[int]:
        """For each category input, the values worth covering and those not, and the very best and worst of them."""
        found = []
        for name, places in self.search.categories.items():
            values = self.words.space.inputs[name].values
            totals = np.bincount(places[rows], stakes, len(values) + 1)[:-1]
            for signed in (totals, -totals) if len(values) > 2 else ():
                order = np.argsort(-signed, kind="stable")[: min((signed > 0).sum(), len(values) - 1)]
                for count in sorted({*range(1, min(len(order), _FEW_CATEGORIES) + 1), len(order)} - {0}):
                    found.append(self.words.add(Membership(name, frozenset(values[i] for i in order[:count]))))
        return found
