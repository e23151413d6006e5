"""Compares the results that were made in an unpacked package with those that it came with."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gentv.errors import GenTVError
from gentv.files import PathLike, read_json
from gentv.study.package.unpacked import MANIFEST, REMADE, RESULTS, Unpacked
from gentv.study.provenance import PROVENANCE, versions
from gentv.study.records import Records, files_in

_VERSIONS_TABLE = re.compile(rb"<details><summary>Versions</summary>.*?</details>", re.DOTALL)
# A learner's hash changes when a path is taken out of its code. The manifest tells of any later edit.
_SOFTWARE = dict.fromkeys(("versions", "own_learners"))


def verify(root: Path, targets: Sequence[PathLike], data_root: str) -> str:
    """What was found. Raises, and names each file, unless every result is the same."""
    manifest = read_json(root / MANIFEST)
    records = Records(out := Path(REMADE, manifest["study"]))
    made = {path.relative_to(REMADE).as_posix() for name in records.lineage(targets) for path in files_in(out / name)}
    problems = [
        f"{REMADE}/{name}: is not among the packaged results" for name in sorted(made - manifest["results"].keys())
    ]
    for name, digest in manifest["results"].items():
        packaged, remade = root / RESULTS / name, Path(REMADE, name)
        if name not in manifest["not_copied"] and records.hash(packaged) != digest:
            problems.append(f"{RESULTS}/{name}: was {'changed' if packaged.exists() else 'removed'} after packaging")
        if name not in made:
            problems.append(f"{RESULTS}/{name}: was not made again")
        elif records.hash(remade) != digest and not _differ_only_in_versions(packaged, remade):
            problems.append(f"{RESULTS}/{name}: differs from {remade}")
    notes = [*_changed_sources(Unpacked(root, manifest), records, data_root), *_other_versions(manifest["versions"])]
    if problems:
        causes = ["Possible causes:", *notes] if notes else []
        raise GenTVError(
            "\n  ".join(["these results did not come out the same:", *problems]) + "\n" + "\n  ".join(causes)
        )
    answer = f"Verified: all {len(manifest['results'])} results were made again, in {REMADE}/, and are the same."
    return "\n".join([*(f"Note: {each}" for each in notes), answer])


def _differ_only_in_versions(packaged: Path, remade: Path) -> bool:
    """These two kinds of file say which versions made them, and another Python must not fail them for that."""
    try:
        if packaged.name == PROVENANCE:
            return bool(read_json(packaged) | _SOFTWARE == read_json(remade) | _SOFTWARE)
        first, second = (_VERSIONS_TABLE.sub(b"", each.read_bytes()) for each in (packaged, remade))
    except (OSError, ValueError, TypeError):
        return False
    return packaged.name == "report.html" and first == second


def _changed_sources(package: Unpacked, records: Records, data_root: str) -> Iterator[str]:
    yield from package.changes()
    for name, entry in package.manifest["withheld"].items():
        path = package.place_of_withheld(name, data_root)
        if path and (found := records.hash(path)) != entry["sha256"]:
            yield f"{path} is {'not the file that the study read' if found else 'missing'}; see README.md."


def _other_versions(packaged: Mapping[str, str]) -> Iterator[str]:
    here = versions()
    if changed := [f"{name} {here.get(name)} (was {was})" for name, was in packaged.items() if here.get(name) != was]:
        yield f"Other versions ran here: {', '.join(changed)}."
