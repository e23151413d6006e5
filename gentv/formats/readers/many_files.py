"""The files that a folder, or a pattern such as `runs/*.json`, stands for."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from gentv.campaigns.folder import Folder
from gentv.errors import GenTVError
from gentv.formats.readers.table import log
from gentv.formats.readers.traces.catalog import ONLY_TRACES

MAX_FILES = 100_000
_SUFFIXES = (
    *(".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods", ".mat", ".xml"),
    *(".sqlite", ".sqlite3", ".db", ".txt", ".dat"),
)
"""Of two that are equally common in a folder, the earlier is read."""
_TRACES = tuple(f".{suffix}" for reader in ONLY_TRACES for suffix in reader.suffixes)
"""These are read only where a folder has no table, since one may name them."""
_COMPRESSED = (".gz", ".bz2", ".xz")
_SETTING = re.compile(r"\+?([^\W\d][\w.]*)=([^=]+)")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def is_several(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike) or source in ("-", ""):
        return False
    path = Path(source)
    return path.is_dir() or (bool(re.search(r"[*?\[]", str(path))) and not path.exists())


def files_among(sources: Iterable[Any]) -> list[str]:
    """The paths that these sources will be read from."""
    paths = [each for each in sources if isinstance(each, str | os.PathLike)]
    return [os.fspath(file) for each in paths for file in (files_of(each, quiet=True) if is_several(each) else [each])]


def files_of(source: str | os.PathLike[str], *, quiet: bool = False) -> list[Path]:
    """In the order of their names, with run_2 before run_10."""
    name = os.fspath(source)
    matches = [Path(name)] if Path(name).is_dir() else map(Path, glob.iglob(name, recursive=True))  # noqa: PTH207
    files: list[Path] = []
    for path in matches:
        files += (
            (_tables_in(path, quiet) or _tables_in(path, quiet, _TRACES)) if path.is_dir() else [path] * _is_users(path)
        )
        _check_count(name, len(files))
    if not files:
        raise GenTVError(f"cannot read {name}: no table is there. Give a file, or a folder of files such as .csv.")
    return sorted(set(files), key=lambda path: (re.sub(r"\d+", lambda run: run[0].zfill(20), str(path)), path))


def settings_in(files: Sequence[Path]) -> list[dict[str, str]]:
    """For each file, the settings by which its path differs from the others, such as a partition's `road=wet/`."""
    paths = [(*file.absolute().parent.parts, _unpacked(file).stem) for file in files]
    shared = set.intersection(*map(set, paths))
    pieces = [[piece for part in path if part not in shared for piece in part.split(",")] for path in paths]
    return [
        {found[1]: unquote(found[2]).replace(_HIVE_NULL, "") for each in own if (found := _SETTING.fullmatch(each))}
        for own in pieces
    ]


def _tables_in(folder: Path, quiet: bool, suffixes: Sequence[str] = _SUFFIXES) -> list[Path]:
    """The files of the commonest kind, so that a README or a plot beside the runs does no harm."""
    if (campaign := Folder(folder)).summary.is_file() and (verdicts := campaign.table()):
        return [verdicts]
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        found += (path for name in names if _suffix(path := Path(parent, name)) in suffixes and _is_users(path))
        _check_count(str(folder), len(found))
    counts = Counter(map(_suffix, found))
    kind = max(suffixes, key=counts.__getitem__)
    if (others := sorted(path for path in found if _suffix(path) != kind)) and not quiet:
        log.warning(
            f"{folder}: the {counts[kind]:,} {kind} file(s) were read, and not {len(others):,} other(s) such as "
            f"{others[0].name}. A pattern such as '{folder / f'*{_suffix(others[0])}'}' picks other files."
        )
    return [path for path in found if _suffix(path) == kind]


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSED else path


def _suffix(path: Path) -> str:
    return _unpacked(path).suffix.lower()


def _is_users(path: Path) -> bool:
    """Not hidden, no spreadsheet's lock file, and no validator that was saved among the runs."""
    if path.name.startswith((".", "~$")) or not path.is_file():
        return False
    if path.suffix != ".json" or not os.access(path, os.R_OK):
        return True
    with path.open("rb") as stream:
        return not re.search(rb'"format": *"gentv-', stream.read(200))


def _check_count(name: str, count: int) -> None:
    if count > MAX_FILES:
        raise GenTVError(f"{name} holds over {MAX_FILES:,} files, the limit. Join the runs into one table.")
