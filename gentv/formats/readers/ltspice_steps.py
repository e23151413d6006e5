"""LTspice's export of a stepped simulation, in which a line above each run gives its parameters."""

import re

from gentv.errors import GenTVError
from gentv.formats.units import PREFIXES

MAX_BYTES = 1_000_000_000
"""Of the table, once each row has its run's parameters."""
_STEP = re.compile(rb"^Step Information:(.*)\n", re.MULTILINE)
_PREFIXED = re.compile(rf"([-+]?[\d.]+)({'|'.join(PREFIXES)})")


def is_stepped(head: bytes) -> bool:
    return bool(re.match(rb"[^\r\n\t]*\t[^\r\n]*[\r\n]+Step Information:", head))


def with_steps_as_columns(data: bytes, source: str) -> tuple[bytes, tuple[str, ...]]:
    """The text with a column for each parameter and `run`, and the parameters. Rows keep their numbers."""
    header, *parts = _STEP.split(re.sub(rb" *(\r\n?|\n)", b"\n", data).rstrip() + b"\n")
    steps = [dict(re.findall(r"(\S+)=(\S+)", line.decode())) for line in parts[::2]]
    if "run" not in map(str.lower, steps[0]):
        steps = [step | {"run": str(number)} for number, step in enumerate(steps, 1)]
    names = list(dict.fromkeys(name for step in steps for name in step))
    lines, size = [b"\t".join([header.rstrip(), *map(str.encode, names)]) + b"\n"], len(data)
    for step, rows in zip(steps, parts[1::2], strict=True):
        added = "".join(f"\t{_plain(step.get(name, ''))}" for name in names).encode()
        if (size := size + len(added) * rows.count(b"\n")) > MAX_BYTES:
            raise GenTVError(f"{source} makes a table of over {MAX_BYTES / 1e9:g} GB, the limit. Export fewer steps.")
        lines += [b"\n", re.sub(rb"(?<=[^\n])\n", added.replace(b"\\", b"\\\\") + b"\n", rows)]
    return b"".join(lines), tuple(name for name in names if name.lower() != "run")


def _plain(value: str) -> str:
    """Here `250m` can only be 0.25."""
    return f"{found[1]}e{PREFIXES[found[2]]}" if (found := _PREFIXED.fullmatch(value)) else value
