"""What the subcommands print, and where they may write."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from gentv.errors import GenTVError
from gentv.files import replacing


def printable(text: str) -> str:
    """Control characters in a user's names must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(*lines: str) -> None:
    print(printable("\n".join(lines)))


def check_output(path: str, inputs: Iterable[str | None]) -> None:
    """Refuse before the work starts, and never write over a file that the command reads."""
    target = Path(path)
    if path == "-":
        raise GenTVError("`-` is no file to write. Give a file name; `check` and `export` print without -o.")
    if target.is_dir():
        raise GenTVError(f"cannot write {path}: it is a folder. Give a file name.")
    if target.is_file() and any(each and Path(each).exists() and target.samefile(each) for each in inputs):
        raise GenTVError(f"{path} is also read by this command, and would be lost. Give another output file.")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not target.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise GenTVError(f"cannot write {path}: {folder} is not a folder that you may write to. Choose another place.")


def check_not_a_table(path: str) -> None:
    """`-o *.csv`, with the output's name forgotten, would cost the user a file of runs."""
    if (suffix := Path(path).suffix.lower()) in (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".jsonl"):
        raise GenTVError(f"{path} is named like a table, which this command does not write. Do not end it in {suffix}.")


def copy_new(files: Mapping[Path, Path]) -> None:
    """Copy each source to its target. If any target differs from its source, the user made it: copy nothing."""
    for target, source in files.items():
        check_output(str(target), [])
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise GenTVError(f"{target} exists, and would be lost. Move it, or choose another folder.")
    for target, source in files.items():
        if not target.exists():
            with replacing(target) as scratch:
                scratch.write_bytes(source.read_bytes())
                scratch.chmod(scratch.stat().st_mode | source.stat().st_mode & 0o111)
