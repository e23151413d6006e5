"""Case studies whose executions lie in tables: a training file for each rerun, and a test file."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gentv.data import fields
from gentv.data.dataset import Dataset, write_dataset
from gentv.data.declaration import read_space
from gentv.data.requirement import ERROR, NOT_APPLICABLE, Requirement
from gentv.data.space import InputSpace
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.files import PathLike, file_hash
from gentv.logic.arrays import is_blank
from gentv.logic.parsing import parse
from gentv.logic.temporal.syntax import parse_formula

if TYPE_CHECKING:
    from gentv.formats.runs.row_rule import RowRule
    from gentv.formats.tables import Table

_KEYS = ("train", "reruns", "test", "rename", "run_id", "clock", "clock_unit", "where", "element", "traces", "blanks")
# A suffix, or a folder's separator.
_FILE_NAME = re.compile(r"\.[A-Za-z]|[/\\]")


def recorded_files(system: System, root: Path | None, reruns: int) -> list[str]:
    """The training files, then the test file. Without a `root`, paths start from the system's file."""
    where = f"system {system.name!r}: recorded"
    spec = fields.mapping(system.recorded, where, _KEYS, ("train", "test"))
    train, test = (fields.text(spec[key], f"{where}.{key}") for key in ("train", "test"))
    fields.mapping(spec.get("rename", {}), f"{where}.rename")
    if spec.get("reruns", 1) > 1 and "{n}" not in train:
        raise GenTVError(f"{where}.train needs {{n}} where the rerun's number, from 0, stands in the file name.")
    names = [*(train.replace("{n}", str(rerun)) for rerun in range(reruns)), test]
    return [str((root or system.folder) / name) for name in names]


def fingerprints(paths: Sequence[str]) -> list[str]:
    """Content hashes. As a rule's param they rerun it when a file changes, and not when it is only touched."""
    for path in paths:
        if not Path(path).exists():
            raise GenTVError(f"the data file {path} is missing. Check data_root and the system's `recorded` paths.")
    return [_folder_hash(path) if Path(path).is_dir() else file_hash(path) for path in paths]


def _folder_hash(path: str) -> str:
    from gentv.formats.readers.many_files import files_among

    return hashlib.sha256("".join(map(file_hash, files_among([path]))).encode()).hexdigest()


def trace_files(paths: Sequence[str]) -> list[Path]:
    """The files that these tables name in their cells."""
    return sorted({file for path in map(Path, paths) if path.is_file() for file in _files_named(path)})


def traces_hash(paths: Sequence[str]) -> str:
    """A trace may change while its table stays the same."""
    return hashlib.sha256("".join(map(file_hash, trace_files(paths))).encode()).hexdigest()


def _files_named(path: Path) -> list[Path]:
    from gentv.formats.tables import read_batches

    files: list[Path] = []
    with suppress(GenTVError):  # The job will say what is wrong with the table.
        for batch in read_batches(path):
            cells = {cell for at in range(len(batch.names)) for cell in batch.text(at).to_pylist()}
            named = (path.parent / cell.strip().replace("\\", "/") for cell in cells if _FILE_NAME.search(cell))
            files += filter(os.path.isfile, named)
            if not files:
                break  # A long log of time steps need not be read to its end.
    return files


def import_tables(
    paths: Sequence[str],
    train: PathLike,
    test: PathLike,
    *,
    space: Mapping[str, Any],
    passes_if: str,
    rename: Mapping[str, str],
    most_tests: int | None,
    rows: Mapping[str, Any] | None = None,
    applies_if: str = "True",
) -> None:
    """`rows` holds the keys that are named after the flags of `gentv learn`, such as `clock`."""
    from gentv.formats.runs.row_rule import declared_rows

    fingerprints(paths)  # Reports a missing file.
    inputs, rule = read_space(space), declared_rows(rows or {}, "recorded")
    requirement = Requirement("passes_if", parse_formula(passes_if), applies_if=parse(applies_if), space=inputs)
    *reruns, test_set = (_read(path, inputs, requirement, rename, rule) for path in paths)
    longest = max(range(len(reruns)), key=lambda index: len(reruns[index].verdicts))
    for path, rerun in zip(paths, reruns, strict=False):
        _check_same_tests(path, rerun, paths[longest], reruns[longest])
    columns = {name: values[:most_tests] for name, values in reruns[0].columns.items()}
    verdicts = np.hstack([rerun.verdicts for rerun in reruns])[:most_tests]
    margins = np.hstack([rerun.margins for rerun in reruns if rerun.margins is not None])[:most_tests]
    write_dataset(train, Dataset(test_set.space, columns, verdicts, margins))
    write_dataset(test, test_set)


def _read(path: str, space: InputSpace, requirement: Requirement, rename: Mapping[str, str], rows: RowRule) -> Dataset:
    from gentv.formats.tables import typed_columns

    table, verdicts, margins = _judged(path, space, requirement, rename, rows)
    columns = typed_columns(table, space)
    for outside, reason in space.breaches(columns):
        if outside.any():
            raise GenTVError(f"{path}, row {table.rows[outside][0]}: {reason}. Correct it, or the system's inputs.")
    applies = requirement.applies(columns, len(table))
    verdicts, margins = np.where(applies, verdicts, NOT_APPLICABLE), np.where(applies, margins, np.nan)
    erred = verdicts == ERROR
    if erred[applies].all():
        raise GenTVError(f"{path} has no row with a value for {requirement.passes_if}. Is it cut short?")
    if erred[-1] and any(lacking[-1] for _, lacking in space.gaps(columns)):
        raise GenTVError(f"{path} ends in the middle of row {table.rows[-1]}. Is it cut short?")
    return Dataset(space, columns, verdicts[:, None], margins[:, None])


def _judged(
    path: str, space: InputSpace, requirement: Requirement, rename: Mapping[str, str], rows: RowRule
) -> tuple[Table, np.ndarray, np.ndarray]:
    """A row per run, with the verdicts and margins."""
    from gentv.formats.runs.judging import judge_traces
    from gentv.formats.tables.outputs import judge_table
    from gentv.formats.tables.own_columns import executed_only
    from gentv.formats.tables.sources import read_files
    from gentv.formats.tables.stacking import stacked

    tables = [executed_only(table) for table in read_files(path)]
    tables = [replace(table, header=tuple(rename.get(name, name) for name in table.names)) for table in tables]
    tables = tables if requirement.temporal else rows.kept(tables)
    read = judge_traces(tables, requirement, rows, space) if requirement.temporal else requirement
    if isinstance(read, Requirement):
        table = stacked(tables, path)
        return table, *judge_table(table, read)
    codes, margins = zip(*((each.codes, each.margins) for each in read.verdicts), strict=True)
    return stacked(read.tables, path), np.concatenate(codes), np.concatenate(margins)


def _check_same_tests(path: str, rerun: Dataset, reference_path: str, reference: Dataset) -> None:
    rule = "Reruns hold the same tests in the same order."
    if len(rerun.verdicts) != len(reference.verdicts):
        counts = f"{len(rerun.verdicts)} tests, but {reference_path} has {len(reference.verdicts)}"
        raise GenTVError(f"{path} has {counts}. Is it cut short? {rule}")
    for name, values in rerun.columns.items():
        other = reference.columns[name]
        if (differs := (values != other) & ~(is_blank(values) & is_blank(other))).any():
            raise GenTVError(f"{path} differs from {reference_path} in {name!r} of test {differs.argmax() + 1}. {rule}")
