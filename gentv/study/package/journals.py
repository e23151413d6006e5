"""The executions that a study rests on, as a journal that is the same whenever and however they were run."""

import hashlib
import tempfile
from collections.abc import Collection, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError
from gentv.execution.journal import Journal, entries
from gentv.execution.versions import DESCRIPTION, name_of
from gentv.execution.watching.loaded_files import LOADED, add_loaded, loaded_by
from gentv.files import json_text, read_json
from gentv.study.package.contents import Contents
from gentv.study.package.unpacked import RESULTS
from gentv.study.places import map_texts
from gentv.study.records import files_in

# What a simulator printed, and the times, differ between two runs of one study.
_LEFT_OUT = ("version", "key", "crc", "stderr", "traces", "length")


def journal_folders(executions: Path) -> list[Path]:
    return [(executions.resolve().parent / each).resolve() for each in read_json(executions)["journal"]]


def packaged_name(contents: Contents, folder: Path) -> str:
    """A folder is named by a hash of its simulator's settings. If those held a path or a secret, so would the name."""
    description = read_json(folder / DESCRIPTION)
    if (cleaned := map_texts(description, contents.cleaned)) == description:
        return folder.name
    names = (name_of([cleaned, folder.parent.name, number]) for number in count())
    return next(name for name in names if contents.renamed.setdefault(name, folder) == folder)


def add_journal(contents: Contents, system: str, executions: Sequence[Path]) -> int:
    """`executions` are the outputs of the system's execution jobs. Gives the number of executions."""
    folders = list(dict.fromkeys(folder for each in executions for folder in journal_folders(each)))
    keys = {key for each in executions for key in read_json(each)["keys"]}
    journal = Journal(folders[0], folders[1:])
    if lost := [key for key in keys if not journal.attempts(key)]:
        raise GenTVError(
            f"{len(lost)} executions of {system} are no longer in {folders[0]}. Restore the journal, or execute them "
            "again with --forcerun execute."
        )
    for folder in folders:
        place = f"{RESULTS}/journal/{system}/{packaged_name(contents, folder)}"
        with tempfile.TemporaryDirectory() as scratch:
            _copy_attempts(contents, journal, folder, keys, Path(scratch))
            if loaded := dict(loaded_by(folder)):
                add_loaded(
                    Path(scratch),
                    {contents.cleaned(name): map_texts(state, contents.cleaned) for name, state in loaded.items()},
                )
            for path in files_in(Path(scratch)):
                name = f"{LOADED}/{path.name}" if path.parent.name == LOADED else f"executions{path.suffix}"
                contents.files[f"{place}/{name}"] = path.read_bytes()
        for path in sorted(folder.glob("[!.]*.json")):
            contents.add_text(f"{place}/{path.name}", _json(map_texts(read_json(path), contents.cleaned)))
    return len(keys)


def add_executions(contents: Contents, path: Path, name: str) -> None:
    """An execution job's output, as the package's journal gives it."""
    content, up = read_json(path), "../" * (name.count("/") - 1)
    content["journal"] = [
        f"{up}journal/{path.parent.name}/{packaged_name(contents, each)}" for each in journal_folders(path)
    ]
    for test in content["tests"]:
        test["outputs"] = map_texts(test["outputs"], contents.cleaned)
    contents.add_text(name, _json(content))


def _copy_attempts(contents: Contents, journal: Journal, folder: Path, keys: Collection[str], target: Path) -> None:
    """An attempt's time becomes its number among those of its execution, which keeps their order."""
    lines = {each["id"]: each for each in entries(folder) if each["key"] in keys}
    copy, withdrawn = Journal(target), []
    for key in sorted(keys):
        counting = {each.id for each in journal.failures(key)}
        for number, attempt in enumerate(journal.attempts(key)):
            if attempt.id not in lines:
                continue
            entry = {name: value for name, value in lines[attempt.id].items() if name not in _LEFT_OUT}
            entry |= {"id": hashlib.sha256(f"{key} {number}".encode()).hexdigest()[:16], "time": number, "seconds": 0}
            if attempt.outputs is not None:
                entry["outputs"] = map_texts(dict(attempt.all_outputs or {}), contents.cleaned)
            if attempt.error is not None:
                entry["error"] = contents.cleaned(attempt.error)
                withdrawn += [] if attempt.id in counting else [entry["id"]]
            copy.add(key, entry)
    copy.withdraw(withdrawn)
    copy.close()


def _json(content: Mapping[str, Any]) -> str:
    return json_text(content, indent=2, ensure_ascii=False) + "\n"
