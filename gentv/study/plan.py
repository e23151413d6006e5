"""A study as its configuration describes it, checked before any job starts."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.declaration import without_glossary
from gentv.data.requirement import Requirement
from gentv.data.system import NAME_PATTERN, System
from gentv.errors import GenTVError, unknown
from gentv.learners.catalog import METHODS, is_dotted, method_of
from gentv.learners.running import settings_of
from gentv.study.own_learners import OwnLearner, find_learner
from gentv.study.places import portable, without_locations

SWEEP = "sweep"
_BUDGET = ("train", "test", "reruns", "spare")
GENERATORS = ("adaptive_random", "boundary")
_KEYS = (
    *("study", "system", "methods", "runs", "saved_runs", "thetas", "seed", "results_dir"),
    *("data_root", "data_source", "published", "budget", "learner", "retriever", "rq4"),
)


@dataclass(frozen=True)
class Case:
    """A case study: one requirement of one system."""

    name: str
    system: System
    requirement: Requirement

    @property
    def space(self) -> dict[str, Any]:
        """The input space as plain data without its glossary, fit to be a rule's param."""
        return without_glossary(self.system.space.declaration)


@dataclass(frozen=True)
class Packaged:
    """What an unpacked replication package puts in place of the simulators and the first machine's paths."""

    root: Path
    data_root: Path | None
    fetches: bool
    replays: Mapping[str, Mapping[str, Any]]
    """For each simulated system, the `execution` section under which its journal is read."""
    retriever: Mapping[str, Any]
    """Settings that go on top of the study's."""


@dataclass(frozen=True)
class Study:
    config: Mapping[str, Any]
    """Resolved, as plain data. A system's own file is `config["system"][name]`."""
    systems: Mapping[str, System]
    conf_dirs: tuple[Path, ...] = ()
    """The user's config folder, if any, then the workflow's."""
    overridden: frozenset[str] = frozenset()
    """The keys that the command line set."""
    swept: Mapping[str, Any] = field(default_factory=dict)
    """For a variant in a sweep: its value of each swept key."""
    packaged: Packaged | None = None
    overrides: tuple[str, ...] = ()
    """As the command line gave them."""

    def __post_init__(self) -> None:
        config = fields.mapping(self.config, "the configuration", (*_KEYS, "generator", "package"))
        if absent := [key for key in _KEYS if key not in config]:
            raise GenTVError(f"the configuration needs the key {absent[0]!r}.")
        for key, least in (("runs", 1), ("saved_runs", 0), ("seed", 0)):
            fields.whole(config[key], key, least)
        fields.choice(self.generator, "generator", GENERATORS)
        budget = fields.mapping(config["budget"], "budget", _BUDGET, required=_BUDGET)
        for key in ("train", "test", "reruns"):
            fields.whole(budget[key], f"budget.{key}", 1)
        fields.number(budget["spare"], "budget.spare", 0)
        for key, value in (("system", self.cases), ("methods", self.methods), ("thetas", self.thetas)):
            if not value:
                raise GenTVError(f"{key} is empty. Name at least one.")
        if not config["results_dir"] or not set("{}").isdisjoint(str(config["results_dir"])):
            raise GenTVError("results_dir must name a folder, without the { and } that Snakemake reads as wildcards.")
        if config["data_source"]:
            fields.mapping(config["data_source"], "data_source", ("url", "commit"), ("url", "commit"))
        learners = [method for method in METHODS.values() if method.module]
        fields.mapping(config["learner"], "learner", [*dict.fromkeys(m.section for m in learners), *self._configured])
        for key, value in fields.mapping(config.get("package") or {}, "package", ("include", "withhold")).items():
            for pattern in fields.sequence(value, f"package.{key}"):
                fields.text(pattern, f"an entry of package.{key}")
        _ = self.own_learners  # Finding them checks them.
        for method in learners:
            settings_of(method.name, self.settings(method.name))
        for system in self.systems.values():
            if not system.simulator and not system.recorded:
                raise GenTVError(f"system {system.name!r} needs a `simulator`, or `recorded` tables.")

    @property
    def name(self) -> str:
        return str(self.config["study"])

    @property
    def results_dir(self) -> Path:
        return Path(str(self.config["results_dir"])).expanduser()

    @property
    def root(self) -> Path:
        return self.results_dir / self.name

    @property
    def portable_config(self) -> dict[str, Any]:
        """A package's is portable already, and must not change with the folders and secrets of another machine."""
        return without_locations(self.config) if self.packaged else portable(self.config)

    @cached_property
    def variant(self) -> str:
        """A name for its swept values, or "" outside a sweep."""
        return hashlib.sha256(json.dumps(self.swept, sort_keys=True).encode()).hexdigest()[:8] if self.swept else ""

    @property
    def out(self) -> Path:
        return self.root / SWEEP / self.variant if self.swept else self.root

    @property
    def seed(self) -> int:
        return int(self.config["seed"])

    @property
    def generator(self) -> str:
        """Of the training tests. A config.yaml need not name one."""
        given = self.config.get("generator", {"name": GENERATORS[0]})
        return str(fields.mapping(given, "generator", ["name"], ["name"])["name"])

    @property
    def runs(self) -> int:
        return int(self.config["runs"])

    @cached_property
    def thetas(self) -> list[float]:
        return sorted({fields.number(theta, "a θ in thetas", 0, 1) for theta in _listed(self.config["thetas"])})

    @cached_property
    def methods(self) -> list[str]:
        known = [*METHODS, *self._configured]
        for name in (names := _listed(self.config["methods"])):
            if name not in known and not (is_dotted(name) and name.isascii()):
                own = "A learner of your own needs a file learner/NAME.yaml with a `_target_`."
                raise GenTVError(f"{unknown('method', name, known)} {own}")
        return list(dict.fromkeys(names))

    @cached_property
    def own_learners(self) -> dict[str, OwnLearner]:
        own = (name for name in self.methods if name not in METHODS)
        return {name: find_learner(name, self.settings(name), self.conf_dirs) for name in own}

    @cached_property
    def _configured(self) -> list[str]:
        """The names of the user's learners."""
        sections = fields.mapping(self.config["learner"], "learner").items()
        names = [name for name, each in sections if isinstance(each, Mapping) and "_target_" in each]
        for name in names:
            if name in METHODS or name == "gp" or not re.fullmatch(NAME_PATTERN, str(name)):
                raise GenTVError(f"learner {name!r} needs a name of its own, of ASCII letters, digits, _ and -.")
        return names

    @cached_property
    def learned(self) -> list[str]:
        """The methods that have a learning job: the ensemble's members stand for it."""
        return list(dict.fromkeys(member for method in self.methods for member in method_of(method).members))

    @cached_property
    def cases(self) -> dict[str, Case]:
        cases: dict[str, Case] = {}
        for system in self.systems.values():
            for name, requirement in system.cases.items():
                if name in cases:
                    raise GenTVError(f"two case studies are named {name!r}. Rename a system or a requirement.")
                cases[name] = Case(name, system, requirement)
        return cases

    @property
    def fetches(self) -> bool:
        """Whether the recorded tables come from `data_source`, for want of a `data_root`."""
        if self.packaged:
            return self.packaged.fetches
        return self.config["data_root"] is None and bool(self.config["data_source"])

    @property
    def data_root(self) -> Path | None:
        if self.packaged:
            return self.packaged.data_root
        if self.fetches:
            return self.results_dir / "downloads" / str(self.config["data_source"]["commit"])
        return None if self.config["data_root"] is None else Path(str(self.config["data_root"])).expanduser()

    @property
    def retriever(self) -> dict[str, Any]:
        return fields.mapping(self.config["retriever"], "retriever") | dict(
            self.packaged.retriever if self.packaged else {}
        )

    def settings(self, method: str) -> dict[str, Any]:
        learner = method_of(method).section
        return fields.mapping(self.config["learner"].get(learner, {}), f"learner.{learner}")

    def learning_space(self, case: str, method: str) -> dict[str, Any]:
        """The input space with as much of its glossary as the method reads, so that other wording repeats nothing."""
        space, declared = self.cases[case].space, self.cases[case].system.space.declaration["inputs"]
        for name, given in space["inputs"].items() if method_of(method).designs_validators else ():
            # Units make a formula sound, and whole numbers with names are codes.
            read = ("unit", "names") if given["type"] == "integer" else ("unit",)
            given |= {key: declared[name][key] for key in read if key in declared[name]}
        return space

    def hints(self, case: str, method: str) -> dict[str, Any]:
        """As much of the system's file as the method reads."""
        return {name: getattr(self.cases[case].system, name) for name in method_of(method).needs}

    def budget(self, system: System) -> dict[str, Any]:
        """train, test, reruns and spare, under the system's own caps.

        Recorded tables are used whole (a budget of None) unless the command line asks for less.
        """
        budget = dict(self.config["budget"])
        budget["spare"] = max(budget["spare"], system.spare)
        if system.recorded:
            whole = {"train": None, "test": None, "reruns": system.recorded.get("reruns", 1)}
            asked = {key: budget[key] for key in whole if f"budget.{key}" in self.overridden}
            budget |= whole | {key: min(value, whole[key] or value) for key, value in asked.items()}
        budget |= {key: min(cap, budget[key] or cap) for key, cap in system.budget.items()}
        return {key: value if key == "spare" or value is None else int(value) for key, value in budget.items()}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
