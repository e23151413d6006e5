"""Users' tables to runs: a row per test, however often it was executed."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from gentv.data.aggregates import with_aggregates
from gentv.data.declaration import infer_space
from gentv.data.lists import ListDomain
from gentv.data.names import find_name
from gentv.data.requirement import ERROR, FAIL, NOT_APPLICABLE, PASS, Requirement
from gentv.data.runs import Runs, mean_margins
from gentv.data.sampling import Batch, joined, taken
from gentv.data.space import InputSpace, finite
from gentv.errors import GenTVError
from gentv.formats.logs.list_cells import list_columns
from gentv.formats.readers.many_files import files_among
from gentv.formats.readers.table import Format, Table, abridged, end_to_end, log
from gentv.formats.runs.inference import Choices, Inferred, infer_inputs, positions_of
from gentv.formats.runs.judging import judge_traces
from gentv.formats.runs.leaks import warn_of_hidden_reruns, warn_of_outputs
from gentv.formats.runs.long_format import only_requirement
from gentv.formats.runs.reruns import Files, number_tests, outputs_among
from gentv.formats.runs.roles import are_many
from gentv.formats.runs.row_rule import RowRule
from gentv.formats.runs.rows import Executions, one_row_per_run
from gentv.formats.runs.split_files import joined_on_id
from gentv.formats.runs.structure import inferred_whens
from gentv.formats.runs.verdicts import VerdictRule, Verdicts, read_verdicts, report_verdicts
from gentv.formats.tables.codes import first_rows
from gentv.formats.tables.list_elements import (
    holds_lists,
    longest_list,
    with_elements,
    with_elements_for,
    with_lists_for,
)
from gentv.formats.tables.matching import input_positions, typed_columns
from gentv.formats.tables.own_columns import executed_only, was_selected, with_users_names
from gentv.formats.tables.sources import Source, read_files
from gentv.formats.tables.stacking import merged_by_folder, stacked
from gentv.logic.arrays import is_blank
from gentv.logic.conditions import TRUE, Condition, count_of
from gentv.logic.temporal.syntax import parse_formula

_REMEDIES = {
    "lists or objects": "To use their values as inputs, give each a column of its own.",
    "numbers in no one unit": "Write such a column in one unit to use it as an input.",
    "formulas that were never calculated": "Open the workbook in a spreadsheet and save it to give them values.",
    "changes within a run": "Name such a column in --inputs to use its first value.",
    "an index, though the verdict changes along it": "Name such a column in --inputs if it is an input after all.",
    "one value or blank": "If a blank means something there, such as no, write that in its cells.",
    "another verdict": "Name such a column in --inputs if it is an input after all.",
    "changes between reruns, so an output": "If the files hold different tests, name the inputs with --inputs.",
}


def read_tables(sources: Source | Sequence[Source], given: Format | None = None) -> list[Table]:
    """A table per file. Files of one run each make one table."""
    several = isinstance(sources, list | tuple) and not any(isinstance(each, Mapping) for each in sources[:1])
    listed = sources if several else [sources]
    paths = [os.path.realpath(each) for each in files_among(listed)]
    if twice := [path for path, count in Counter(paths).items() if count > 1]:
        raise GenTVError(f"{Path(twice[0]).name} is given twice, and would count as a rerun. Give it once.")
    tables = merged_by_folder([with_users_names(table) for source in listed for table in read_files(source, given)])
    if not tables:
        raise GenTVError("no runs were given. Give at least one table.")
    for table in tables:
        if not len(table):
            raise GenTVError(
                f"{table.source} has no rows under its header. Give a table with a row per run.{table.header_hint}"
            )
    if len(tables) > 1 and all(len(table) == 1 for table in tables):
        return [stacked(tables, f"{tables[0].source} and {len(tables) - 1:,} more")]
    return tables


def infer_runs(tables: Sequence[Table], rule: VerdictRule, choices: Choices, rows: RowRule | None = None) -> Runs:
    """The runs over an input space that is worked out from the tables themselves."""
    tables = _with_lists_spread(joined_on_id(tables, rule, rows or RowRule()), rule, choices)
    first = tables[0]
    # A pattern vouches for no column in particular.
    named = positions_of(first, [each for each in (*choices.inputs, *choices.categorical) if "*" not in each])
    chosen = positions_of(first, choices.inputs)
    ignored = positions_of(first, choices.ignore) + [
        at for at in range(len(first.names)) if chosen and at not in chosen
    ]
    executions, kept, erred = _executions(tables, rule, rows or RowRule(), named, ignored)
    failed = np.concatenate([each.codes for each in executions.verdicts]) == FAIL
    inferred = infer_inputs(executions, failed, choices)
    for name in [] if choices.inputs else outputs_among(inferred.columns, kept):
        inferred.leave_out(name, "changes between reruns, so an output")
    if not inferred.inputs:
        reasons = "; ".join(f"{', '.join(names)} ({reason})" for reason, names in inferred.left_out.items())
        raise GenTVError(f"no column is left as an input: {reasons}. Name the inputs with --inputs.")
    whole = {name: np.concatenate(files) for name, files in inferred.columns.items()}
    categorical = [name for name, column in inferred.inputs.items() if column.is_category]
    whens = inferred_whens(whole, categorical)
    declared = {name: {**(column.declared or {}), **whens.get(name, {})} for name, column in inferred.inputs.items()}
    space = infer_space(whole, categorical, {name: column.unit for name, column in inferred.inputs.items()}, declared)
    _describe(space, whole, inferred)
    columns = {name: [finite(each, space.inputs[name]) for each in files] for name, files in inferred.columns.items()}
    # A list that is an output, such as one of collisions, shows by its length.
    lists = [name for name, domain in space.inputs.items() if domain.is_list]
    counted = with_aggregates(whole, map(count_of, lists), space.inputs)
    warn_of_outputs(
        whole | {name: counted[count_of(name)] for name in lists}, failed, {first.names[position] for position in named}
    )
    if not choices.inputs:
        warn_of_hidden_reruns(whole)
    runs = _grouped(space, columns, executions.verdicts, kept)
    return replace(runs, selected=any(map(was_selected, tables)), erred=_inputs_of(erred, space))


def runs_in(
    space: InputSpace,
    tables: Sequence[Table],
    rule: VerdictRule,
    needed: Collection[str] | None = None,
    rows: RowRule | None = None,
    applies_if: Condition = TRUE,
) -> Runs:
    """The runs over a known space, including any that lie outside it. Inputs that are not `needed` may be absent."""
    tables = joined_on_id(tables, rule, rows or RowRule())
    tables = [with_lists_for(with_elements_for(table, space.names), space) for table in tables]
    inputs = input_positions(tables[0], space.names).values()
    others = [position for position in range(len(tables[0].names)) if position not in inputs]
    executions, kept, erred = _executions(tables, rule, rows or RowRule(), inputs, others, space, applies_if)
    typed = [typed_columns(table, space, needed) for table in executions.tables]
    columns = {name: [each[name] for each in typed] for name in space.names if all(name in each for each in typed)}
    if not columns:
        raise GenTVError(f"{tables[0].source} has none of the inputs {', '.join(space.names)}. Add their columns.")
    runs = _grouped(space, columns, executions.verdicts, kept)
    return replace(runs, selected=any(map(was_selected, tables)), erred=_inputs_of(erred, space))


def within_space(runs: Runs) -> Runs:
    """Without the tests that the declared space rules out, since no assertion speaks of them."""
    reasons = [f"{why} ({which.sum():,})" for which, why in runs.space.breaches(runs.columns) if which.any()]
    inside = runs.space.contains(runs.columns)
    if not inside.any():
        raise GenTVError(f"no test lies in the system's input space: {'; '.join(reasons)}. Correct either.")
    if reasons:
        log.warning(f"Set aside {(~inside).sum():,} test(s) outside the system's input space: {'; '.join(reasons)}.")
    log.info(f"Inputs ({len(runs.columns)}), as the system declares them: {', '.join(runs.columns)}.")
    return runs.take(inside)


def data_hash(runs: Runs) -> str:
    """Of the tests and verdicts as they were understood, so that saving a file another way does not change it."""
    digest = hashlib.sha256()
    for name, values in (*runs.columns.items(), ("passes", runs.passes), ("fails", runs.fails)):
        is_text = values.dtype == object
        digest.update(json.dumps([name, values.tolist() if is_text else None], default=bytes.hex).encode())
        digest.update(b"" if is_text else np.where(values == values, values, np.inf).astype("<f8").tobytes())
    return digest.hexdigest()


def _with_lists_spread(tables: Sequence[Table], rule: VerdictRule, choices: Choices) -> Sequence[Table]:
    """Lists of numbers in cells give a column per element, as in JSON. Traces and a few labels stay as they are."""
    first, kept = tables[0], [*rule.columns, *(name for each in choices.categorical for name in each.split(","))]
    lists = [name for at, name in enumerate(first.names) if holds_lists(first.cells[at]) and not find_name(name, kept)]
    if not lists or list_columns(first):
        return tables
    cells = {name: end_to_end([t.text(at) for t in tables if (at := t.find(name)) is not None]) for name in lists}
    rows = max(map(len, tables))
    lengths = {name: longest_list(each) for name, each in cells.items() if are_many(len(pc.unique(each)), rows)}
    return [with_elements(table, lengths) for table in tables]


def _executions(
    tables: Sequence[Table],
    rule: VerdictRule,
    rows: RowRule,
    inputs: Collection[int],
    ignored: Collection[int],
    space: InputSpace | None = None,
    applies_if: Condition = TRUE,
) -> tuple[Executions, list[np.ndarray], list[Table]]:
    """The runs that were executed and have a verdict; for each table, which of its runs those are; and the others."""
    tables = [executed_only(table) for table in tables]
    if rows.requirement is not None:
        tables = only_requirement(tables, rows.requirement)
    read: Executions | Requirement | None = None
    if rule.passes_if is not None and (requirement := Requirement("passes_if", parse_formula(rule.passes_if))).temporal:
        read = judge_traces(tables, requirement, rows, space, rule.units)
    if not isinstance(read, Executions):
        if read is None:
            tables = rows.kept(tables)
        else:
            rule = replace(rule, passes_if=str(read.passes_if))
        read = one_row_per_run(Executions(tables, read_verdicts(tables, rule, space)), rows, inputs, ignored)
    rule.check_units()
    tables, verdicts, changing = read
    if space is not None and applies_if != TRUE:
        verdicts = _where_it_applies(applies_if, space, tables, verdicts)
    report_verdicts(tables, verdicts)
    kept = [np.isin(each.codes, (PASS, FAIL)) for each in verdicts]
    erred = [t.take(each.codes == ERROR) for t, each in zip(tables, verdicts, strict=True) if ERROR in each.codes]
    tables = [table.take(which) for table, which in zip(tables, kept, strict=True)]
    verdicts = [each.take(which) for each, which in zip(verdicts, kept, strict=True)]
    return Executions(tables, verdicts, changing), kept, erred


def _where_it_applies(
    applies_if: Condition, space: InputSpace, tables: Sequence[Table], verdicts: Sequence[Verdicts]
) -> list[Verdicts]:
    applies = [space.holds(applies_if, typed_columns(each, space, space.reads([applies_if]))) for each in tables]
    if not any(each.any() for each in applies):
        raise GenTVError(f"the requirement applies if {applies_if}, and so to none of these runs. Give some such runs.")
    if others := sum(int((~each).sum()) for each in applies):
        log.info(f"The requirement applies if {applies_if}, so {others:,} other runs are left out.")
    pairs = zip(verdicts, applies, strict=True)
    return [each._replace(codes=np.where(which, each.codes, NOT_APPLICABLE)) for each, which in pairs]


def _inputs_of(erred: Sequence[Table], space: InputSpace) -> Batch | None:
    """A row without a verdict need not be a run at all, so one that cannot be read is no reason to refuse the table."""
    typed = []
    for table in erred:
        with suppress(GenTVError):
            columns = typed_columns(table, space)
            typed.append(taken(columns, ~np.any([each for _, each in space.gaps(columns)], axis=0)))
    return joined(typed) if typed else None


def _grouped(space: InputSpace, columns: Files, verdicts: Sequence[Verdicts], kept: Sequence[np.ndarray]) -> Runs:
    tests, by_row = number_tests(columns, kept)
    first = first_rows(tests)
    executions = np.bincount(tests)
    fails = np.bincount(tests, np.concatenate([each.codes for each in verdicts]) == FAIL).astype(np.int64)
    runs = Runs(
        space,
        {name: np.concatenate(files)[first] for name, files in columns.items()},
        executions - fails,
        fails,
        mean_margins(tests, np.concatenate([each.margins for each in verdicts])),
    )
    if rerun := int((executions > 1).sum()):
        flaky = int(runs.flaky.sum())
        log.info(
            f"Reruns: {len(tests):,} runs are {len(runs):,} tests, matched by {'row' if by_row else 'their inputs'}. "
            f"{flaky:,} of the {rerun:,} that ran more than once are flaky ({flaky / rerun:.1%})."
        )
    else:
        log.info(f"Reruns: none. Each of the {len(runs):,} tests ran once, so flakiness is unknown.")
    return runs


def _describe(space: InputSpace, columns: Mapping[str, np.ndarray], inferred: Inferred) -> None:
    width = min(max(map(len, columns)), 30)
    lines = [f"  {name:{width}}  {_kind(space, name, values)}" for name, values in columns.items()]
    log.info("\n".join([f"Inputs ({len(lines)}):", *lines]))
    for reason, names in inferred.left_out.items():
        listed = ", ".join(name[:60] for name in names)
        if reason in _REMEDIES:
            log.warning(f"Left out ({reason}): {listed}. {_REMEDIES[reason]}")
        else:
            log.info(f"Left out ({reason}): {listed}.")


def _kind(space: InputSpace, name: str, values: np.ndarray) -> str:
    blank, domain, unit = is_blank(values), space.inputs[name], space.unit(name)
    given = values[~blank]
    if isinstance(domain, ListDomain):
        text = f"list of {domain.low:g} to {domain.high:g}, with {abridged(domain.stored, 12) or 'no field'}"
        text += f" (not used: {abridged(domain.texts, 12)})" * bool(domain.texts)
    elif domain.kind == "path":
        text = f"path of {domain.low:g} to {domain.high:g} points"
    elif domain.kind == "category":
        text = "category: " + abridged(map(str, domain.values), 12)
    else:
        text = f"number, {given.min():.10g} to {given.max():.10g} {unit}".rstrip()
        if 2 < len(codes := np.unique(given)) <= 8 and codes[0] in (0, 1) and (np.diff(codes) == 1).all():
            text += " (if these are codes, add --categorical)"
    if name in space.whens:
        return f"{text}; only when {space.whens[name]}"
    return text + (f"; {blank.sum():,} blank" if blank.any() else "")
