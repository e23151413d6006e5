"""From a caller's arguments to runs: those to learn from, or those to hold against a validator."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gentv.data import fields
from gentv.data.requirement import Requirement
from gentv.data.runs import Runs
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.files import PathLike
from gentv.formats.runs.assembly import infer_runs, runs_in, within_space
from gentv.formats.runs.inference import Choices
from gentv.formats.runs.long_format import has_requirement
from gentv.formats.runs.row_rule import RowRule, declared_rows
from gentv.formats.runs.verdicts import VerdictRule
from gentv.formats.tables import Format, Source, Table
from gentv.logic.conditions import TRUE
from gentv.logic.temporal.syntax import parse_formula
from gentv.results.sources import Wanted, read_sources
from gentv.validator.validator import Validator

Names = str | Sequence[str] | None


class Training(NamedTuple):
    runs: Runs
    system: System | None
    requirement: Requirement | None
    rule: VerdictRule
    rows: RowRule
    columns: tuple[str, ...]
    """The names of all the columns, outputs included."""


def read_training(
    runs: Source | Sequence[Source],
    given: Format,
    *,
    verdicts: tuple[str | None, object, str | None, object],
    columns: tuple[Names, Names, Names],
    system: PathLike | System | None,
    rows: RowRule,
) -> Training:
    """`verdicts` are verdict, pass_value, passes_if and fail_value; `columns` are inputs, ignore and categorical."""
    rule, requirement = verdict_rule(*verdicts), rows.requirement
    choices = Choices(*map(as_names, columns))
    declared, demand = _declared(system, requirement, rule, choices)
    applies_if = demand.applies_if if demand else TRUE
    wanted = Wanted(rule, requirement=requirement, space=declared.space if declared else None, applies_if=applies_if)
    if demand and not rule.as_dict():
        rule = VerdictRule(passes_if=str(demand))
        wanted = replace(wanted, passes_if=rule.passes_if, requirement=demand.name)
    sources = read_sources(runs, given, wanted)
    tables, reading = sources.tables, VerdictRule() if sources.is_judged else rule
    by_row = not sources.is_judged and (not declared or has_requirement(tables, requirement))
    if declared and _is_temporal(reading):
        rows = _as_declared(rows, declared)
    rows = replace(rows, requirement=requirement if by_row else None)
    if declared:
        training = within_space(runs_in(declared.space, tables, reading, rows=rows, applies_if=applies_if))
    else:
        choices = replace(choices, categorical=[*choices.categorical, *_coded(runs)])
        training = infer_runs(tables, reading, sources.choices(choices), rows)
    return Training(sources.completed(training), declared, demand, rule, rows, tuple(tables[0].names))


def read_runs(validator: Validator, runs: Source, given: Format, rule: VerdictRule, rows: RowRule) -> Runs:
    """The runs of a table, a campaign, a journal or a study, to measure a validator on."""
    stored = fields.mapping(validator.provenance.get("verdicts", {}), "provenance: verdicts")
    passes_if = fields.text(stored["passes_if"], "provenance: passes_if") if "passes_if" in stored else None
    requirement = rows.requirement or validator.provenance.get("requirement")
    space, applies_if = validator.space, validator.applies_if
    sources = read_sources(runs, given, Wanted(rule, passes_if, requirement, space, "test", applies_if))
    # A validator that was learned under a condition of the user's own is held to that, where the outputs are at hand.
    if sources.is_judged and not (passes_if and not requirement and sources.has_outputs):
        tests = runs_in(space, sources.tables, VerdictRule(), validator.needed, RowRule(rows.run_id), applies_if)
        return sources.completed(tests)
    return replace(sources, is_judged=False).completed(_as_learned(validator, sources.tables, rule, rows))


def _as_learned(validator: Validator, tables: Sequence[Table], rule: VerdictRule, rows: RowRule) -> Runs:
    """Where the rules say nothing, the runs are read as the validator's training runs were."""
    stored = fields.mapping(validator.provenance.get("verdicts", {}), "provenance: verdicts", vars(rule))
    if not rule.as_dict():
        texts: dict[str, Any] = {key: fields.text(value, f"provenance: {key}") for key, value in stored.items()}
        rule = VerdictRule(**texts)
    if rule.passes_if and "passes_if" in stored and parse_formula(rule.passes_if) == parse_formula(stored["passes_if"]):
        units = fields.mapping(validator.provenance.get("output_units", {}), "provenance: output_units")
        rule = replace(rule, units={name: fields.text(unit, "provenance: a unit") for name, unit in units.items()})
    if not rule.as_dict() and tables[0].find("verdict") is not None:
        rule = VerdictRule("verdict")
    stored = fields.mapping(validator.provenance.get("rows", {}), "provenance: rows", vars(RowRule()))
    before = RowRule(**{key: fields.text(value, f"provenance: {key}") for key, value in stored.items()})
    if before.clock and not _is_temporal(rule) and tables[0].find(before.clock) is None:
        before = replace(before, clock=None, clock_unit=None)
    if not _is_temporal(rule) and any(tables[0].find(name) is None for name in before.wanted):
        before = replace(before, where=None)
    rows = replace(before.as_far_as(tables[0]), **rows.as_dict())
    return runs_in(validator.space, tables, rule, validator.needed, rows, validator.applies_if)


def verdict_rule(verdict: str | None, pass_value: object, passes_if: str | None, fail_value: object) -> VerdictRule:
    name, condition = (None if each is None else str(each) for each in (verdict, passes_if))
    return VerdictRule(name, _listed(pass_value), condition, _listed(fail_value))


def _listed(given: object) -> str | None:
    several = (
        sorted(given, key=str) if isinstance(given, set) else given if isinstance(given, list | tuple) else [given]
    )
    return None if given is None else ",".join(map(str, several))


def as_names(given: Names) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [] if given is None else [str(name) for name in (given if several else [given])]


def _is_temporal(rule: VerdictRule) -> bool:
    return rule.passes_if is not None and Requirement("passes_if", parse_formula(rule.passes_if)).temporal


def _as_declared(rows: RowRule, system: System) -> RowRule:
    """What the system's file says of the traces that its program writes holds for recorded ones too."""
    trace = system.recorded or system.simulator.get("trace")
    first = trace[0] if isinstance(trace, list) and trace else trace
    declared = declared_rows(first, "trace") if isinstance(first, Mapping) else RowRule()
    if rows.clock or rows.clock_unit:
        declared = replace(declared, clock=None, clock_unit=None)
    return replace(declared, **rows.as_dict())


def _coded(runs: Any) -> list[str]:
    """The columns of a frame that pandas holds as categories of numbers."""
    types = runs.dtypes.items() if hasattr(runs, "iloc") else ()
    return [str(name) for name, kind in types if kind.name == "category" and kind.categories.dtype.kind in "iuf"]


def _declared(
    system: PathLike | System | None, requirement: str | None, rule: VerdictRule, choices: Choices
) -> tuple[System | None, Requirement | None]:
    if system is None:
        return None, None
    if choices.inputs or choices.ignore or choices.categorical:
        raise GenTVError("the system file declares the inputs. Leave out --inputs, --ignore and --categorical.")
    if not isinstance(system, System):
        from gentv.config import load_system

        system = load_system(system)
    by_name = {each.name: each for each in system.requirements}
    if requirement is not None:
        return system, by_name[fields.choice(requirement, "requirement", by_name)]
    if len(by_name) > 1 and not rule.as_dict():
        raise GenTVError(f"{system.name} has several requirements: {', '.join(by_name)}. Pick one with --requirement.")
    return system, system.requirements[0] if len(by_name) == 1 else None
