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
MOST_TRIES = 12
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

    def __init__(self, ledger: Ledger, test: Test, seed: int, editor: Editor) -> None:
        self._ledger, self._test, self._seed, self._editor = ledger, test, seed, editor
        self._reserve = int(min(_MEASURING, ledger.left / 5))
        self._best: Shrunk | None = None
        self._with_cause = np.zeros(2)
        """The failures and the passes so far, with new seeds, of tests that had the cause."""
        self._has_repeated_a_pass = False

    @property
    def best(self) -> Shrunk:
        ledger = self._ledger
        if self._best or not ledger.failing.any():
            return self._best or Shrunk(self._test)
        name = max(ledger.requirements, key=lambda each: (ledger.failed[each][0], ledger.failed[each].sum()))
        return Shrunk(self._test, name, int(ledger.seeds[ledger.failed[name].argmax()]))

    def __call__(self, ledger: Ledger) -> Steps:
        yield from self._reproduce()
        if not (name := self.best.requirement):
            return
        is_finished = True
        for stage in self._editor.stages:
            is_finished &= yield from self._simplify(stage, name)
        self._best = best = replace(self.best, is_finished=is_finished)
        results = yield from self._execute([best.test] * (2 if best.noise == "none" else _MEASURING), "measure", 0)
        self._best = replace(best, measured=tuple(each[name].verdict for each in results))
        if best.noise == "none" and set(self._best.measured) - {"fail"}:
            # It is flaky after all, so a single pass showed nothing.
            self._best = replace(self._best, needed=frozenset())

    def _execute(
        self, tests: Sequence[Test], reason: Reason, own_seed: int
    ) -> Generator[NewTests, None, list[dict[str, Judgement]]]:
        """As many as the budget allows. The first `own_seed` get the test's own seed, and the others new ones."""
        ledger = self._ledger
        tests = tests[: int(min(len(tests), ledger.left))]
        rows = range(len(ledger), len(ledger) + len(tests))
        seeds = [self._seed if row - rows.start < own_seed else derive_seed(self._seed, row) for row in rows]
        if tests:
            yield NewTests(ledger.space.as_columns(tests), reason, np.array(seeds))
        return [dict(ledger.executions[row].judgements) for row in rows]

    def _reproduce(self) -> Steps:
        """Find the requirement that fails, and what the failure depends on besides the inputs."""
        ledger, test = self._ledger, self._test
        yield from self._execute([test] * 4, "reproduce", own_seed=2)
        while not ledger.failing.any() and len(ledger) < MOST_TRIES and ledger.left:
            yield from self._execute([test] * 4, "reproduce", own_seed=0)
        if not (name := self.best.requirement):
            return

        def failed(with_own_seed: bool) -> np.ndarray:
            return ledger.failed[name][(ledger.seeds == self._seed) == with_own_seed]

        self._best, margins = self.best, ledger.margins[name]
        # Bare verdicts and margins of few digits agree by chance too.
        is_fine = np.isfinite(margins[0]) and float(f"{margins[0]:.2g}") != float(f"{margins[0]:.9g}")
        if len(margins) > 2 and ledger.failed[name].all() and not np.ptp(margins) and is_fine:
            self._best = replace(self._best, noise="none")
        elif failed(True).all() and not failed(False).any():
            yield from self._execute([test] * 6, "reproduce", own_seed=2)
            if failed(True).all() and failed(False).sum() <= 1:
                self._best = replace(self._best, noise="seed")
        # The own seed was picked for failing, so it says nothing of how often the test fails.
        self._with_cause = np.array([failed(False).sum(), (~failed(False)).sum()])

    def _simplify(self, stage: Stage, name: str) -> Generator[NewTests, None, bool]:
        """Did it end before the budget did?"""
        ledger, start, editor = self._ledger, self.best, self._editor
        if not (edits := stage.edits(start.test)):
            return True

        def test_of(mask: np.ndarray) -> Test:
            return editor.applied(start.test, [edits[at] for at in np.flatnonzero(mask)])

        allowed, rows = editor.breaches(self._test), list[int]()
        earlier = self._with_cause if start.noise == "chance" else None
        search = GroupTesting(
            len(edits), stage.needed, lambda m: editor.breaches(test_of(m)) <= allowed, earlier, len(ledger)
        )
        while len(candidates := search.next()) and ledger.left > self._reserve:
            candidates = candidates[: int(min(len(candidates), ledger.left - self._reserve))]
            tests, own_seed = list(map(test_of, candidates)), len(candidates) * (start.noise == "seed")
            rows += range(len(ledger), len(ledger) + len(tests))
            results = [each[name] for each in (yield from self._execute(tests, "simplify", own_seed))]
            if start.noise == "none" and not (yield from self._repeats(tests, results, name)):
                self._best = replace(self.best, noise="chance")
                return (yield from self._simplify(stage, name))
            search.record(candidates, [each.verdict for each in results])
            shown = {edits[at].input for at in np.flatnonzero(search.needed) if stage.shows_causes}
            best = replace(start, needed=start.needed | shown)
            if stage.removes:
                left = {edits[at].input for at in np.flatnonzero(~search.accepted)}
                best = replace(best, not_needed=start.not_needed | ({each.input for each in edits} - left))
            if search.best is not None:
                best = replace(best, test=test_of(search.accepted), seed=int(ledger.seeds[rows[search.best]]))
            self._best = best
        self._with_cause = self._with_cause if earlier is None else search.with_cause
        return not len(candidates)

    def _repeats(
        self, tests: Sequence[Test], results: Sequence[Judgement], name: str
    ) -> Generator[NewTests, None, bool]:
        """Failures may agree only because their margin saturates, as at a collision. The first pass must repeat too."""
        passes = [(test, each) for test, each in zip(tests, results, strict=True) if each.verdict == "pass"]
        if self._has_repeated_a_pass or not passes:
            return True
        self._has_repeated_a_pass = True
        again = yield from self._execute([passes[0][0]], "reproduce", own_seed=0)
        return all(each[name] == passes[0][1] for each in again)
