"""What the subcommands print, and where they may write."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from gentv.errors import GenTVError


def printable(text: str) -> str:
    """Control characters in a user's names must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(*lines: str) -> None:
    print(printable("\n".join(lines)))


def check_output(path: str, inputs: Iterable[str | None]) -> None:
    """Refuse before the work starts, and never write over a file that the command reads."""
    target = Path(path)
    if target.is_dir():
        raise GenTVError(f"cannot write {path}: it is a folder. Give a file name.")
    if target.is_file() and any(each and Path(each).exists() and target.samefile(each) for each in inputs):
        raise GenTVError(f"{path} is also read by this command, and would be lost. Give another output file.")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not target.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise GenTVError(f"cannot write {path}: {folder} is not a folder that you may write to. Choose another place.")
