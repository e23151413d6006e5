"""Atomic writes, checks before writing, and content hashes."""

import hashlib
import json
import os
import re
import secrets
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gentv.errors import GenTVError

PathLike = str | os.PathLike[str]
_STRING_OR_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|Infinity|NaN')
# In characters. The scratch file's name is longer than the target's, and must still fit the file system's limit.
_LONGEST_SCRATCH_STEM = 50
# Windows cannot replace a file that is open. A virus scanner or another reader lets go within these pauses, in seconds.
_PAUSES_BEFORE_RETRY = (0.01, 0.05, 0.2, 0.5, 1.0)


class _Unread(NamedTuple):
    path: PathLike
    status: os.stat_result
    opened: list[PathLike]


_UNREAD: list[_Unread] = []


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise GenTVError(f"cannot write {path}: it is a folder. Give a file name.")
    # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)
        return
    scratch = target.with_name(f".{target.stem[:_LONGEST_SCRATCH_STEM]}.{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise GenTVError(f"cannot write {path}: {error.strerror}. Choose another place.") from error
    try:
        yield scratch
        _replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def _replace(scratch: Path, target: Path) -> None:
    for pause in (0, *_PAUSES_BEFORE_RETRY):
        time.sleep(pause)
        try:
            scratch.replace(target)
            return
        except PermissionError as error:
            cause = error.strerror
    raise GenTVError(f"cannot write {target}: {cause}. If another program has it open, close it there and run again.")


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def check_output(path: str, inputs: Iterable[PathLike | None]) -> None:
    """Refuse before the work starts, and never write over one of `inputs`, or over a file in a folder among them."""
    target = Path(path)
    if path == "-":
        raise GenTVError("`-` is no file to write. Give a file name; `check` and `export` print without -o.")
    if target.is_dir():
        raise GenTVError(f"cannot write {path}: it is a folder. Give a file name.")
    if target.is_file() and any(each and _holds(Path(each), target) for each in inputs):
        raise _also_read(path)
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not target.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise GenTVError(f"cannot write {path}: {folder} is not a folder that you may write to. Choose another place.")


def _holds(place: Path, file: Path) -> bool:
    """Whether `place` is that file or has it inside, under whatever name."""
    if not place.is_dir():
        return place.exists() and file.samefile(place)
    if any(map(place.samefile, file.resolve().parents)):
        return True
    return any(each.is_file() and file.samefile(each) for each in place.rglob("*"))


def _also_read(path: PathLike) -> GenTVError:
    return GenTVError(f"{path} is read by this command or its system, and would be lost. Give another output file.")


@contextmanager
def unread(path: PathLike) -> Iterator[None]:
    """Fails if the block opens this existing file. A table names its trace files only once it is being read."""
    _listen()
    watch = _Unread(path, Path(path).stat(), [])
    _UNREAD.append(watch)
    try:
        yield
    finally:
        _UNREAD.remove(watch)
        # A reader may have taken the refusal for a damaged file, and gone on.
        if watch.opened:
            raise _also_read(path)


@cache
def _listen() -> None:
    sys.addaudithook(_refuse_to_open)


def _refuse_to_open(event: str, details: tuple[Any, ...]) -> None:
    if event != "open" or not _UNREAD or isinstance(details[0], int):
        return
    try:
        status = Path(os.fsdecode(details[0])).stat()
    except (OSError, ValueError):
        return
    for watch in _UNREAD:
        if os.path.samestat(status, watch.status):
            watch.opened.append(details[0])
            raise _also_read(watch.path)


def check_not_a_table(path: str) -> None:
    """`-o *.csv`, with the output's name forgotten, would cost the user a file of runs."""
    if (suffix := Path(path).suffix.lower()) in (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".jsonl"):
        raise GenTVError(f"{path} is named like a table, which this command does not write. Do not end it in {suffix}.")


def json_text(content: Any, **layout: Any) -> str:
    """Strict JSON. It has no word for infinity, but every reader takes 1e999 for it. NaN becomes null."""
    text = json.dumps(content, **layout)
    if "Infinity" not in text and "NaN" not in text:
        return text
    return _STRING_OR_WORD.sub(lambda found: {"Infinity": "1e999", "NaN": "null"}.get(found[0], found[0]), text)


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json_text(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    """Read a file that GenTV wrote itself."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def file_hash(path: PathLike) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
