"""Makes a failing test plainer, stage by stage, and then measures how often the result fails."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gentv.campaigns.ledger import Ledger, Reason
from gentv.campaigns.shrinking.edits import Editor, Stage, Test
from gentv.campaigns.shrinking.group_testing import GroupTesting
from gentv.campaigns.strategy import NewTests, Steps
from gentv.data.requirement import Judgement
from gentv.seeds import derive_seed

Noise = Literal["none", "seed", "chance"]
"""With "seed", the test fails with its own seed and hardly with others, so every candidate gets that seed."""
_MOST_TRIES = 12
"""A test that passes so often in a row does not fail."""
_MEASURING = 6


@dataclass(frozen=True)
class Shrunk:
    """The best test so far."""

    test: Test
    requirement: str | None = None
    """None until the test has failed."""
    seed: int | None = None
    """With which it failed."""
    noise: Noise = "chance"
    needed: frozenset[str] = frozenset()
    """The inputs that were shown to matter."""
    not_needed: frozenset[str] = frozenset()
    """Those that it still failed without."""
    is_finished: bool = False
    measured: tuple[str, ...] = ()
    """Its verdicts with seeds that had no part in choosing it."""


class Shrinking:
    """A strategy. `seed` is the test's own, and `best` is always what to give if it is stopped."""

    def __init__(self, test: Test, seed: int, editor: Editor) -> None:
        self.best, self._seed, self._editor = Shrunk(test), seed, editor
        self._checks_validity = editor.is_valid(test)
        self._with_cause: np.ndarray | None = None
        """The failures and the passes so far of tests that had the cause, where chance has a part in them."""

    def __call__(self, ledger: Ledger) -> Steps:
        self._ledger, self._reserve = ledger, int(min(_MEASURING, ledger.left / 5))
        yield from self._reproduce()
        if not (name := self.best.requirement):
            return
        is_finished = True
        for stage in self._editor.stages:
            is_finished &= yield from self._simplify(stage, name)
        self.best = replace(self.best, is_finished=is_finished)
        count = int(min(2 if self.best.noise == "none" else _MEASURING, ledger.left))
        results = yield from self._execute([self.best.test] * count, "measure", own_seed=0)
        self.best = replace(self.best, measured=tuple(each[name].verdict for each in results))

    def _execute(
        self, tests: Sequence[Test], reason: Reason, own_seed: int
    ) -> Generator[NewTests, None, list[dict[str, Judgement]]]:
        """The first `own_seed` of them get the test's own seed, and the others new ones."""
        ledger = self._ledger
        rows = range(len(ledger), len(ledger) + len(tests))
        seeds = [self._seed if row - rows.start < own_seed else derive_seed(self._seed, row) for row in rows]
        if tests:
            yield NewTests(ledger.space.as_columns(tests), reason, np.array(seeds))
        return [dict(ledger.executions[row].judgements) for row in rows]

    def _reproduce(self) -> Steps:
        """Find the requirement that fails, and what the failure depends on besides the inputs."""
        ledger, test = self._ledger, self.best.test
        results = yield from self._execute([test] * int(min(4, ledger.left)), "reproduce", own_seed=2)
        own, others = results[:2], results[2:]
        while not ledger.failing.any() and len(ledger) < _MOST_TRIES:
            others += yield from self._execute([test] * 4, "reproduce", own_seed=0)
        if not ledger.failing.any():
            return
        name = max(ledger.requirements, key=lambda each: (ledger.failed[each][0], ledger.failed[each].sum()))
        self.best = Shrunk(test, name, int(ledger.seeds[ledger.failed[name].argmax()]))

        def failures(results: list[dict[str, Judgement]]) -> int:
            return sum(each[name].verdict == "fail" for each in results)

        margins = ledger.margins[name]
        # Bare verdicts and margins of few digits agree by chance too.
        is_fine = np.isfinite(margins[0]) and float(f"{margins[0]:.2g}") != float(f"{margins[0]:.9g}")
        if len(margins) > 2 and ledger.failed[name].all() and not np.ptp(margins) and is_fine:
            self.best = replace(self.best, noise="none")
        elif failures(own) == 2 and not failures(others):
            more = yield from self._execute([test] * 6, "reproduce", own_seed=2)
            if failures(more[:2]) == 2 and failures(more[2:]) <= 1:
                self.best = replace(self.best, noise="seed")
        if self.best.noise == "chance":
            self._with_cause = np.array([ledger.failed[name].sum(), (~ledger.failed[name]).sum()])

    def _simplify(self, stage: Stage, name: str) -> Generator[NewTests, None, bool]:
        """Did it end before the budget did?"""
        ledger, start, editor = self._ledger, self.best, self._editor
        if not (edits := stage.edits(start.test)):
            return True

        def test_of(mask: np.ndarray) -> Test:
            return editor.applied(start.test, [edits[at] for at in np.flatnonzero(mask)])

        def is_valid(mask: np.ndarray) -> bool:
            return not self._checks_validity or editor.is_valid(test_of(mask))

        search = GroupTesting(len(edits), stage.needed, is_valid, self._with_cause, first := len(ledger))
        while len(candidates := search.next()) and ledger.left > self._reserve:
            candidates = candidates[: int(min(len(candidates), ledger.left - self._reserve))]
            own_seed = len(candidates) * (start.noise == "seed")
            results = yield from self._execute(list(map(test_of, candidates)), "simplify", own_seed)
            search.record(candidates, [each[name].verdict == "fail" for each in results])
            shown = {edits[at].input for at in np.flatnonzero(search.needed) if stage.shows_causes}
            self.best = replace(start, needed=start.needed | shown)
            if stage.removes:
                left = {edits[at].input for at in np.flatnonzero(~search.accepted)}
                self.best = replace(self.best, not_needed=frozenset({each.input for each in edits} - left))
            if search.best is not None:
                self.best = replace(
                    self.best, test=test_of(search.accepted), seed=int(ledger.seeds[first + search.best])
                )
        self._with_cause = None if self._with_cause is None else search.with_cause
        return not len(candidates)
