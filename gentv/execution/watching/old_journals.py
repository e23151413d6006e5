"""Older releases listed none or only some of the files that executions loaded. There the files' dates must tell."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from gentv.execution.journal import entries
from gentv.execution.watching.guessing import Guess
from gentv.execution.watching.own_files import OwnFiles
from gentv.files import file_hash

# A file whose status changed this much later than its content was copied or moved with its date kept.
_COPY_SECONDS = 2
# Between the end of an execution and its line in the journal, and between the clocks of files and of processes.
_SLACK_SECONDS = 0.05


def vouched_for(
    own: OwnFiles, description: Path, folders: Sequence[Path], imports: Sequence[Sequence[str]], loaded: Collection[str]
) -> dict[str, str | None] | None:
    """The hash of each file that the executions may have loaded, or None if one of them has changed since.

    `imports` are the names and hashes of the modules that the description lists, without their folders. The files
    that are named in `loaded` are known to be unchanged.
    """
    hashes = {each: file_hash(each) for each in Guess(own).possible() if own.names(each)[0] not in loaded}
    listed = {(name, content) for name, content in imports}
    if not listed <= {(path.name, content) for path, content in hashes.items()}:
        return None
    if not hashes:
        return {}
    spans = [(each["time"] - each["seconds"], each["time"]) for folder in folders for each in entries(folder)]
    if not spans:
        return None
    # An older file moved into place shows only in its ctime, which says nothing once the whole project was copied.
    copied = description.stat().st_ctime - description.stat().st_mtime > _COPY_SECONDS
    namesakes, vouched = Counter(each.name for each in hashes), {}
    for path, content in hashes.items():
        status, is_listed = path.stat(), (path.name, content) in listed
        date = status.st_mtime if copied and not is_listed else max(status.st_mtime, status.st_ctime)
        is_empty_module = path.name == "__init__.py" and not status.st_size
        if (is_listed and namesakes[path.name] == 1) or is_empty_module or date < min(spans)[0]:
            vouched[own.names(path)[0]] = content
        elif path.suffix == ".py" or not any(start - _SLACK_SECONDS <= date <= end for start, end in spans):
            return None  # It was edited. Only a data file that changed during an execution is taken for an output.
    return dict(vouched)
