"""What an execution's attempts in the journal amount to: its outputs, an error, or nothing yet."""

import logging
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from gentv.data import fields
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.execution.error_streaks import describe
from gentv.execution.journal import Attempt, Journal, LostTraces
from gentv.execution.lengths import UsualLengths
from gentv.simulators.setup.spec import SimulatorSpec, fingerprint

log = logging.getLogger(__name__)


class Job(NamedTuple):
    test: Mapping[str, Any]
    """As `InputSpace.as_test` makes it."""
    rerun: int = 0
    series: str = ""
    """Tells apart tests that have the same inputs and must not share their executions."""
    fixed_seed: int | None = None
    """In place of the seed that follows from the rest."""

    @classmethod
    def of(cls, space: InputSpace, test: Mapping[str, Any], rerun: int = 0, series: str = "", seed: int = -1) -> "Job":
        """Inputs at their default have no say in the seed, so that adding such an input changes no test's.

        `seed`, unless it is -1, is that of the first execution. The reruns' seeds then follow from it too.
        """
        if seed >= 0 and seed != cls.of(space, test).seed():
            return cls.of(space, test, rerun, f"{series} seed {seed}") if rerun else cls(test, fixed_seed=seed)
        shorter = space.without_defaults(test)
        return cls(test, rerun, series, cls(shorter, rerun, series).seed() if len(shorter) < len(test) else None)

    def key(self, root_seed: int = 0) -> str:
        """What the journal knows its execution by."""
        fixed = [] if self.fixed_seed is None else [self.fixed_seed]
        return fingerprint([self.test, self.rerun, self.series, root_seed, *fixed])[:32]

    def seed(self, root_seed: int = 0) -> int:
        """The seed that the simulator gets. A retry has the same: another would replace the runs that crash."""
        return int(self.key(root_seed)[-8:], 16) >> 1 if self.fixed_seed is None else self.fixed_seed


@dataclass(frozen=True)
class Record:
    """Either `outputs`, on which at least one of the system's requirements can be judged, or `error`."""

    outputs: Mapping[str, Any] | None
    """Its traces stay in the journal, and are read whenever one is asked for."""
    error: str | None
    seconds: float
    """The time that all its attempts took, including those of earlier runs of GenTV."""
    from_journal: bool
    key: str = field(default="", compare=False)
    """What the journal knows the execution by."""
    attempt: Attempt | None = field(default=None, compare=False)
    """The attempt that gave the outputs; after an error, the last that gave any."""
    seed: int | None = field(default=None, compare=False)
    """The one that the simulator got."""


class _HandedOut(NamedTuple):
    job: Job
    length: float
    is_short: bool = False
    error: str | None = None


class Records:
    """Turns the journal's attempts into a record for each execution.

    A run's length is compared only with the runs that were handed out so far. After a resume the journal holds later
    runs too, and using those would change the result.
    """

    def __init__(self, spec: SimulatorSpec, journal: Journal, root_seed: int = 0) -> None:
        self._spec, self._journal, self._root_seed = spec, journal, root_seed
        self._problems: dict[str, str | None] = {}
        self._judged_inputs = spec.system.judged_inputs
        self._tests: dict[str, Mapping[str, Any]] = {}
        self._warned_of: set[str] = set()
        self._question = ""
        self._handed_out: dict[str, _HandedOut] = {}
        self._lengths = UsualLengths(fields.number(spec.system.space.declaration.get("duration") or 0, "duration", 0))
        self.has_judged = False
        """Whether any outputs have given a verdict."""

    def key(self, job: Job) -> str:
        """Ask for it before the job's record, since a verdict may depend on the test's inputs."""
        key = job.key(self._root_seed)
        if self._judged_inputs:
            self._tests[key] = {name: value for name, value in job.test.items() if name in self._judged_inputs}
        return key

    def stored(self, key: str, from_journal: bool = True) -> Record | None:
        """The record, before its length is checked. None if the execution still has to be attempted."""
        attempts = self._journal.attempts(key)
        seconds = sum(each.seconds for each in attempts)
        last = None
        for each in (each for each in attempts if each.outputs is not None and self._had_its_time(each)):
            # The requirements may have changed since, so what was unusable may now serve, and the reverse.
            if each.id not in self._problems:
                try:
                    self._problems[each.id] = self.unusable(each.all_outputs or {}, self._tests.get(key))
                except LostTraces:
                    continue  # Like a damaged line, it is executed again.
            if self._question:
                # Only the runs that might fail would be errors, and the others would be learned to pass.
                raise GenTVError(f"system {self._spec.system.name!r}, {self._question}.")
            problem, last = self._problems[each.id], each
            if problem is None or each.error is None:
                return Record(None if problem else each.all_outputs, problem, seconds, from_journal, key, each)
        failures = [each for each in self._journal.failures(key) if self._had_its_time(each)]
        if len(failures) > self._spec.execution.retries:
            error = self._problems.get(failures[-1].id) or failures[-1].error
            return Record(None, error, seconds, from_journal, key, last)
        return None

    def add(self, key: str, entry: Mapping[str, Any]) -> str:
        """Journal an attempt whose outputs have just been judged, and return its id."""
        attempt_id = self._journal.add(key, entry)
        self._problems[attempt_id] = entry.get("error")
        return attempt_id

    def unusable(
        self, outputs: Mapping[str, Any], test: Mapping[str, Any] | None = None, warn: bool = False
    ) -> str | None:
        """Why no requirement can be judged. An error in one leaves the verdicts of the others standing."""
        judged = {each.name: each.judge(outputs, test) for each in self._spec.system.requirements}
        if not (judged := {name: each for name, each in judged.items() if each.verdict != "n/a"}):
            return None
        for name in (name for name, each in judged.items() if each.error and each.question):
            self._question = f"requirement {name!r}: {judged[name].question}"
        if all(each.error for each in judged.values()):
            return next(iter(judged.values())).error
        self.has_judged = True
        for name, each in judged.items():
            if warn and (each.error or each.question) and not self._question and name not in self._warned_of:
                self._warned_of.add(name)
                if each.error:
                    log.warning("An execution gives no verdict on %s: %s. Its other verdicts stand.", name, each.error)
                else:
                    log.warning("An execution's verdict on %s may be wrong: %s.", name, each.question)
        return None

    def hand_out(self, stored: Sequence[tuple[Job, Record]]) -> list[Record]:
        """The records, with any run that is far shorter than the others marked as cut short."""
        for job, record in stored:
            if record.key not in self._handed_out:
                self._handed_out[record.key] = _HandedOut(job, self._length(record))
                self._lengths.add(self._handed_out[record.key].length)
        return [self._checked_for_length(replace(record, seed=job.seed(self._root_seed))) for job, record in stored]

    def revised(self) -> list[Job]:
        handed_out = self._handed_out.values()
        return [each.job for each in handed_out if each.is_short != bool(self._lengths.why_short(each.length))]

    def report_errors(self) -> None:
        """A count, and one example of the commonest cause."""
        # It is no error that recorded tables hold fewer reruns than were asked for.
        is_live = self._spec.kind != "Recorded"
        erred = {key: each for key, each in self._handed_out.items() if each.error and (is_live or not each.job.rerun)}
        if not erred:
            return
        # Messages that differ only in their numbers have the same cause.
        causes = {key: "".join(filter(str.isalpha, str(each.error))) for key, each in erred.items()}
        cause, count = Counter(causes.values()).most_common(1)[0]
        key = next(key for key in causes if causes[key] == cause)
        log.warning(
            "%s: %s of %s executions erred and give no verdict%s. For example, %s\nEvery error is in %s.",
            self._spec.system.name,
            f"{len(erred):,}",
            f"{len(self._handed_out):,}",
            f", {count:,} of them for one cause" if 1 < count < len(erred) else "",
            describe(erred[key].job.test, str(erred[key].error), self._journal.last_log(key)),
            self._journal.folder,
        )

    def _had_its_time(self, attempt: Attempt) -> bool:
        """False if it timed out under a shorter limit than today's, in which case it is tried again."""
        return attempt.timeout is None or attempt.timeout >= (self._spec.execution.timeout or math.inf)

    def _length(self, record: Record) -> float:
        """NaN for a run whose length is not compared with the others."""
        if self._spec.may_end_early or record.outputs is None or record.attempt is None:
            return math.nan
        return record.attempt.whole_length

    def _checked_for_length(self, record: Record) -> Record:
        known = self._handed_out[record.key]
        if (why := self._lengths.why_short(known.length)) and record.attempt:
            attempt = record.attempt.cut_short(why)
            problem = self.unusable(attempt.all_outputs or {}, known.job.test)
            record = replace(record, outputs=None if problem else attempt.all_outputs, error=problem, attempt=attempt)
        self._handed_out[record.key] = known._replace(is_short=bool(why), error=record.error)
        return record
