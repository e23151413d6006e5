"""A journal's lines as they were written, for readers that have no test to ask for."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gentv.execution.journal import _decode


def entries(folder: Path) -> Iterator[dict[str, Any]]:
    """The attempts in one simulator's folder. Damaged lines are passed over."""
    for path in sorted(folder.glob("*.jsonl")):
        with path.open("rb") as stream:
            yield from (entry for line in stream if (entry := _decode(line, str(path))) and "key" in entry)
