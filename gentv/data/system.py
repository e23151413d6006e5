"""A system under test, as its YAML file declares it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.declaration import SPACE_KEYS, read_space
from gentv.data.formulas import read_features
from gentv.data.requirement import Requirement, lasting
from gentv.data.selections import Selection, read_known_failures, read_must_run
from gentv.data.space import InputSpace
from gentv.errors import GenTVError, about
from gentv.logic.conditions import TRUE
from gentv.logic.parsing import parse
from gentv.logic.temporal.syntax import has_units, parse_formula

_SECTIONS = ("simulator", "artifacts", "execution", "recorded", "budget", "features")
_KEYS = ("description", *SPACE_KEYS, "requirements", *_SECTIONS, "constants", "documents", "known_failures", "must_run")
# These names become folders and Snakemake wildcards.
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]*"


@dataclass(frozen=True)
class System:
    name: str
    description: str
    space: InputSpace
    requirements: tuple[Requirement, ...]
    simulator: Mapping[str, Any]
    """`_target_` and its settings; empty for a system that is `recorded` instead."""
    artifacts: Mapping[str, Any]
    execution: Mapping[str, Any]
    recorded: Mapping[str, Any]
    budget: Mapping[str, int]
    """Caps on the study's budget."""
    spare: float
    """The least share of spare tests: a flakier system needs more to fill its test set."""
    sums: tuple[str, ...]
    """The inputs whose sums DT and DR see as features."""
    constants: tuple[float, float] | None
    """The range of GP's constants."""
    documents: tuple[str, ...]
    folder: Path
    """Where its file lies."""
    features: Mapping[str, str] = field(default_factory=dict)
    """The quantities that are offered to `auto`, each written out over the inputs."""
    known_failures: tuple[Selection, ...] = ()
    must_run: tuple[Selection, ...] = ()

    @property
    def cases(self) -> dict[str, Requirement]:
        """The case studies: the system's name, plus the requirement's where it has several."""
        several = len(self.requirements) > 1
        return {f"{self.name}_{each.name}" if several else self.name: each for each in self.requirements}

    @property
    def judged_inputs(self) -> set[str]:
        """The keys of a test on which a verdict may depend."""
        names = {name for each in self.requirements for name in (*each.inputs, *self.space.reads([each.applies_if]))}
        return names | {each.name for each in self.space.signals if not names.isdisjoint(each.points)}


def read_system(name: str, spec: Mapping[str, Any], folder: Path = Path()) -> System:
    with about(f"system {name!r}"):
        return _read_system(
            _plain_name(name), fields.mapping(spec, "its file", _KEYS, ["inputs", "requirements"]), folder
        )


def _read_system(name: str, spec: dict[str, Any], folder: Path) -> System:
    space = read_space({key: spec[key] for key in SPACE_KEYS if key in spec})
    requirements = [
        lasting(_requirement(*item, space), space.declaration)
        for item in fields.mapping(spec["requirements"], "requirements").items()
    ]
    if not requirements:
        raise GenTVError("requirements is empty. Declare at least one, with its `passes_if`.")
    sections = {key: fields.mapping(spec.get(key) or {}, key) for key in _SECTIONS}
    if sections["simulator"] and sections["recorded"]:
        raise GenTVError("it has both `simulator` and `recorded`. Keep one.")
    fields.whole(sections["recorded"].get("reruns", 1), "recorded.reruns", 1)
    budget = fields.mapping(sections["budget"], "budget", ("train", "test", "reruns", "spare"))
    spare = fields.number(budget.pop("spare", 0), "budget.spare", 0)
    sums = fields.sequence(sections["features"].pop("sums", []), "features.sums")
    if not space.may_combine([fields.choice(each, "input in features.sums", space.inputs) for each in sums]):
        raise GenTVError("features.sums takes numbers only, and control points of one time interval.")
    return System(
        name=name,
        description=fields.text(spec.get("description", ""), "description"),
        space=space,
        requirements=tuple(requirements),
        simulator=sections["simulator"],
        artifacts=sections["artifacts"],
        execution=sections["execution"],
        recorded=sections["recorded"],
        budget={key: fields.whole(value, f"budget.{key}", 1) for key, value in budget.items()},
        spare=spare,
        sums=tuple(sums),
        constants=_constants(spec.get("constants")),
        documents=tuple(
            fields.text(each, "a document") for each in fields.sequence(spec.get("documents", []), "documents")
        ),
        folder=folder,
        features={key: str(each) for key, each in read_features(sections["features"], space, "features").items()},
        known_failures=read_known_failures(spec.get("known_failures"), space, [each.name for each in requirements]),
        must_run=read_must_run(spec.get("must_run"), space),
    )


def _requirement(name: Any, spec: Any, space: InputSpace) -> Requirement:
    where = f"requirement {_plain_name(name)!r}"
    spec = fields.mapping(spec, where, ("passes_if", "applies_if", "on_pass", "on_fail"), ["passes_if"])
    on_pass, on_fail = (fields.text(spec.get(key, ""), f"{where}: {key}") for key in ("on_pass", "on_fail"))
    with about(f"{where}: applies_if"):
        space.check(applies_if := parse(spec["applies_if"]) if "applies_if" in spec else TRUE)
    passes_if = parse_formula(text := spec["passes_if"])
    written = text.strip() if has_units(text) else ""
    return Requirement(name, passes_if, on_pass, on_fail, written=written, applies_if=applies_if, space=space)


def _constants(spec: Any) -> tuple[float, float] | None:
    if spec is None:
        return None
    spec = fields.mapping(spec, "constants", ("low", "high"), ("low", "high"))
    low = fields.number(spec["low"], "constants.low")
    return low, fields.number(spec["high"], "constants.high", low)


def _plain_name(name: Any) -> str:
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
        raise GenTVError(f"the name {name!r} may hold only ASCII letters, digits, _ and -.")
    return name
