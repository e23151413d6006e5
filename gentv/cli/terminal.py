"""What the subcommands share for their output: safe printing, and copying without overwriting."""

import re
from collections.abc import Mapping
from pathlib import Path

from gentv.errors import GenTVError
from gentv.files import check_output, replacing


def printable(text: str) -> str:
    """Control characters in a user's names must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(*lines: str) -> None:
    print(printable("\n".join(lines)))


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
