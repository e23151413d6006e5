"""The job that writes a study's replication package."""

import logging
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gentv.files import PathLike, json_text
from gentv.study.layout import Layout
from gentv.study.package.contents import Contents
from gentv.study.package.journals import add_executions, add_journal
from gentv.study.package.readme import readme
from gentv.study.package.software import add_software
from gentv.study.package.sources import Sources
from gentv.study.package.unpacked import FORMAT, MANIFEST, RESULTS, VERSION
from gentv.study.plan import Study
from gentv.study.provenance import versions
from gentv.study.records import Records, files_in

log = logging.getLogger(__name__)
_FILES_NAMED = 5


def write_package(output: PathLike, targets: Sequence[PathLike], variants: Sequence[Study], project: Path) -> None:
    """`targets` are the results. All that they were made from goes in too."""
    study, layout = variants[0], Layout(variants)
    contents = Contents(project, variants)
    sources = Sources(contents, layout)
    entries = list(map(sources.add, variants))
    libraries = {name for each in variants for learner in each.own_learners.values() for name in learner.libraries}
    add_software(contents, project, libraries)
    results = _add_results(contents, study, targets, sources.derived)
    executions = _add_journals(contents, layout)
    _add_rq4_sources(contents, study)
    hashes = contents.hashes()
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "study": study.name,
        "versions": versions(),
        "conf_dirs": list(map(contents.place, study.conf_dirs)),
        "variants": entries,
        "results": {name: hashes.get(f"{RESULTS}/{name}", digest) for name, digest in results.items()},
        "not_copied": [name for name in results if f"{RESULTS}/{name}" not in hashes],
        "withheld": dict(sorted(contents.withheld.items())),
        "edited": sorted(contents.edited),
        "simulator_files": sorted(sources.simulator_files),
        "files": {name: each for name, each in hashes.items() if name.removeprefix(f"{RESULTS}/") not in results},
    }
    contents.add_text(MANIFEST, json_text(manifest, indent=2, ensure_ascii=False) + "\n")
    contents.add_text("README.md", readme(manifest, contents, layout, executions))
    contents.add_text("SHA256SUMS", "".join(f"{digest}  {name}\n" for name, digest in contents.hashes().items()))
    contents.write(output)
    _say(f"The package has {len(contents.files)} files, and {Path(output).stat().st_size / 1e6:.1f} MB.")
    if copied := sorted((sources.data_files | sources.simulator_files) & hashes.keys()):
        _say(f"It copies {_listed(copied)}. If you may not publish one of these, list it under package.withhold.")
    if contents.withheld:
        _say(f"It only names {_listed(sorted(contents.withheld))}.")
    if contents.edited:
        _say(f"Paths or secrets were taken out of {_listed(manifest['edited'])}.")


def _add_results(contents: Contents, study: Study, targets: Sequence[PathLike], derived: set[Path]) -> dict[str, str]:
    """The hash of each result that `verify` makes again, by its path from the results' folder."""
    records, results = Records(study.root), {}
    makers = records.makers()
    for name in records.lineage(targets):
        rule = makers[name]["rule"]
        for path in files_in(study.root / name) if rule != "make_artifact" else ():
            inside = path.relative_to(study.results_dir).as_posix()
            results[inside] = str(records.hash(path))
            if rule == "execute":
                add_executions(contents, path, f"{RESULTS}/{inside}")
            elif path not in derived:
                contents.add_exact(path, f"{RESULTS}/{inside}", may_withhold=False)
    return results


def _add_journals(contents: Contents, layout: Layout) -> dict[str, int]:
    """How many executions each system has."""
    files: dict[str, set[Path]] = {}
    for study in layout.variants.values():
        for system in layout.simulated(study):
            files.setdefault(system, set()).update(Path(layout.executions(study, system, s)) for s in ("train", "test"))
    return {system: add_journal(contents, system, sorted(paths)) for system, paths in files.items()}


def _add_rq4_sources(contents: Contents, study: Study) -> None:
    """The sheets and the replies, without the list of uploads, which names files in the user's account."""
    if study.swept:
        return
    for path in files_in(study.root / "rq4/sheets"):
        if not path.name.startswith("~$"):
            contents.add_sheet(path, f"{RESULTS}/{path.relative_to(study.results_dir).as_posix()}")
    for path in files_in(study.root / "rq4/replies") if study.retriever["name"] == "openai" else ():
        if not path.name.startswith("uploads-"):
            contents.add_exact(path, f"{RESULTS}/{path.relative_to(study.results_dir).as_posix()}", may_withhold=False)


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _FILES_NAMED
    return ", ".join(names[:_FILES_NAMED]) + (f" and {more} more (see {MANIFEST})" if more > 0 else "")


def _say(message: str) -> None:
    log.info("%s", message)
    print(f"\n{message}", file=sys.stderr)
