"""Keeps a command's output file from replacing a file that GenTV reads."""

import re
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple

from gentv.campaigns.folder import Folder
from gentv.errors import GenTVError
from gentv.files import check_not_a_table, check_output, unread


class Kind(NamedTuple):
    """What a command writes."""

    name: str
    mark: bytes | None
    """A pattern for the start of such a file, by which an earlier output is known."""
    suffixes: tuple[str, ...]
    """Under any other name, only an earlier output or an empty file is replaced."""


VALIDATOR = Kind("validator", rb'"format": *"gentv-validator', (".json", ".txt"))
PAGE = Kind("page", rb"(?i)<!doctype html", (".html", ".htm", ".txt"))
# Any Python or C file may be a simulator's.
EXPORT = Kind("exported validator", rb"exported by GenTV", (".smt2", ".smt", ".txt"))
FIGURE = Kind("figure", None, (".png", ".svg", ".pdf"))
TABLE = Kind("table", None, ())
_BYTES_SEARCHED = 4096


def protect(
    path: str | None, kind: Kind, *sources: str | None, system: str | None = None
) -> AbstractContextManager[None]:
    """Refuses `path` before the work starts. Read `sources` that may name further files in a `with` on the result."""
    if not path:
        return nullcontext()
    from gentv.formats.readers.many_files import files_among

    target = Path(path)
    check_output(path, [*files_among(sources), system])
    if kind is not TABLE:
        check_not_a_table(path)
    if not target.is_file() or not target.stat().st_size or _is_earlier_output(target, kind):
        return nullcontext()
    if system:
        from gentv.config import load_system
        from gentv.execution.system_files import system_files

        beside = Path(system).parent.glob(str(Folder(Path("*")).journal))
        check_output(path, system_files(load_system(system), beside))
    if holder := _results_holding(target.resolve()):
        raise GenTVError(f"{path} belongs to the results in {holder}, and would be lost. Give another output file.")
    if kind is not TABLE and target.resolve().suffix.lower() not in kind.suffixes:
        raise GenTVError(f"{path} exists and is no {kind.name}, and would be lost. Remove it, or give another name.")
    if kind is TABLE and target.resolve().suffix.lower() != target.suffix.lower():
        raise GenTVError(f"{path} leads to {target.resolve()}, which would be lost. Give another name.")
    return unread(path)


def _is_earlier_output(path: Path, kind: Kind) -> bool:
    with path.open("rb") as stream:
        return bool(kind.mark and re.search(kind.mark, stream.read(_BYTES_SEARCHED)))


def _results_holding(path: Path) -> Path | None:
    """The campaign or journal that needs this file, to resume, to serve as a baseline or to be learned from."""
    from gentv.execution.versions import DESCRIPTION

    folder = Folder(path.parent)
    if path in (folder.summary, folder.history, *folder.tables) and folder.read_summary():
        return folder.path
    return next((each for each in path.parents[:2] if each.match("sim-*") and (each / DESCRIPTION).is_file()), None)
