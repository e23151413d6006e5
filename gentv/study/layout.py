"""Each job's settings, and where its files lie.

A sweep is several variants of a study, each with a folder of its own. A job that is the same in several of them runs
once, in the folder of the first. A study without a sweep is its own only variant.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from gentv.learners.catalog import method_of
from gentv.study.jobs import code
from gentv.study.places import portable_values
from gentv.study.plan import SWEEP, Study
from gentv.study.recorded import fingerprints, recorded_files, traces_hash
from gentv.study.simulated import Simulated, simulated_systems


class Layout:
    """Building one checks every variant's simulators and tables."""

    def __init__(self, variants: Sequence[Study]) -> None:
        self.variants = {each.variant: each for each in variants}
        self.is_sweep = bool(variants[0].swept)
        self.folder = str(variants[0].root / SWEEP / "{variant}" if self.is_sweep else variants[0].root)
        """What the outputs of the rules start with."""
        self._simulated = {each.variant: simulated_systems(each) for each in variants}
        self._traces_hash = cache(traces_hash)
        self._owners: dict[tuple, dict[str, Study]] = {}
        for study in (each for each in variants if not each.fetches):
            for case in self.recorded(study):
                fingerprints(self.tables(study, case))

    def study(self, wildcards: Any) -> Study:
        return self.variants[wildcards.get("variant", "")]

    def simulated(self, study: Study) -> dict[str, Simulated]:
        return self._simulated[study.variant]

    def recorded(self, study: Study) -> list[str]:
        return [name for name, case in study.cases.items() if case.system.recorded]

    def reruns(self, study: Study, case: str) -> int:
        return int(study.budget(study.cases[case].system)["reruns"])

    def tables(self, study: Study, case: str) -> list[str]:
        return recorded_files(study.cases[case].system, study.data_root, self.reruns(study, case))

    def executions(self, study: Study, system: str, split: str) -> str:
        def job(each: Study) -> Any:
            simulated = self.simulated(each)[system]
            return simulated.depends_on(split), each.systems[system].artifacts

        return f"{self._owner(study, job, 'execute', system, split)}/executions/{system}/{split}.json"

    def dataset(self, study: Study, case: str, split: str) -> str:
        def job(each: Study) -> Any:
            if (system := each.cases[case].system).recorded:
                return self.tables(each, case), self.import_job(each, case)
            return self.executions(each, system.name, split), self.judge_job(each, case)

        return f"{self._owner(study, job, 'dataset', case, split)}/data/{case}/{split}.csv"

    def datasets(self, splits: Sequence[str], *, recorded_only: bool = False) -> list[str]:
        paths = (
            self.dataset(study, case, split)
            for study in self.variants.values()
            for case in (self.recorded(study) if recorded_only else study.cases)
            for split in splits
        )
        return list(dict.fromkeys(paths))

    def candidates(self, study: Study, case: str, training_set: int | str) -> list[str]:
        def folder(method: str) -> str:
            def job(each: Study) -> Any:
                return method in each.learned and (
                    self.dataset(each, case, "train"),
                    self.learn_job(each, case, method),
                )

            return self._owner(study, job, "learn", case, method)

        return [f"{folder(method)}/candidates/{case}/{training_set}/{method}.json" for method in study.learned]

    def scores(self, study: Study, *, every_rerun: bool = False) -> list[str]:
        def folder(case: str) -> str:
            def job(each: Study) -> Any:
                return self.candidates(each, case, 0), self.dataset(each, case, "test"), self.score_job(each, case)

            return self._owner(study, job, "score", case)

        return [
            f"{folder(case)}/scores/{case}/{rerun}.csv"
            for case in study.cases
            for rerun in range(self.reruns(study, case) if every_rerun else 1)
        ]

    def import_job(self, study: Study, case: str) -> dict[str, Any]:
        system = study.cases[case].system
        return self.judge_job(study, case) | {
            "rename": system.recorded.get("rename", {}),
            "rows": {key: value for key, value in system.recorded.items() if key not in ("train", "test")},
            "most_tests": study.budget(system)["train"],
        }

    def traces(self, study: Study, case: str) -> str | None:
        """A hash of the trace files that the tables name. Those of a pinned commit are fixed."""
        has_traces = study.cases[case].requirement.temporal and not study.fetches
        return self._traces_hash(tuple(self.tables(study, case))) if has_traces else None

    def judge_job(self, study: Study, case: str) -> dict[str, Any]:
        requirement = study.cases[case].requirement
        formulas = {"passes_if": str(requirement.passes_if), "applies_if": str(requirement.applies_if)}
        return {"space": study.cases[case].space, **formulas}

    def learn_job(self, study: Study, case: str, method: str) -> dict[str, Any]:
        return {
            "space": study.learning_space(case, method),
            "settings": study.settings(method),
            "hints": study.hints(case, method),
            "runs": study.runs,
            "seed": study.seed,
            "selected": study.generator == "boundary" and not study.cases[case].system.recorded,
        }

    def learn_code(self, study: Study, method: str) -> Any:
        own = study.own_learners.get(method)
        modules = [method_of(method).module, *(["gentv.api"] if own and own.imports_gentv else [])]
        return code("gentv.study.learning", *modules), own and own.state

    def learner_home(self, study: Study, method: str) -> str | None:
        own = study.own_learners.get(method)
        return str(own.target.home) if own and own.target.home else None

    def score_job(self, study: Study, case: str) -> dict[str, Any]:
        return {
            "space": study.cases[case].space,
            "methods": study.methods,
            "thetas": study.thetas,
            "most_tests": study.budget(study.cases[case].system)["test"],
            "seed": study.seed,
        }

    def sweep_job(self, files: Callable[[Study], list[str]]) -> list[dict[str, Any]]:
        """Each variant's swept values, and its `files` by their paths from the sweep's folder."""
        return [
            {
                "values": portable_values(study.swept),
                "files": [Path(each).relative_to(study.out.parent).as_posix() for each in files(study)],
            }
            for study in self.variants.values()
        ]

    def _owner(self, study: Study, job: Callable[[Study], Any], stage: str, name: str, *more: str) -> str:
        """The folder of the first variant in which `job` is as in `study`. `name` is a system or a case study."""
        if not self.is_sweep:
            return str(study.out)
        if (key := (stage, name, *more)) not in self._owners:
            first: dict[str, Study] = {}
            having = [
                v for v in self.variants.values() if name in (self.simulated(v) if stage == "execute" else v.cases)
            ]
            self._owners[key] = {each.variant: first.setdefault(repr(job(each)), each) for each in having}
        return str(self._owners[key][study.variant].out)
