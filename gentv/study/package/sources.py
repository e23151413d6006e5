"""What a study was made from: the user's configs, code, tables and documents, and how to find them in the package."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gentv.alignment.documents import find_documents
from gentv.alignment.retrieval.connection import with_endpoint
from gentv.data.system import System
from gentv.errors import GenTVError
from gentv.execution.artifacts import read_artifacts
from gentv.execution.watching.loaded_files import loaded_by
from gentv.simulators.setup.spec import read_spec
from gentv.study import places
from gentv.study.layout import Layout
from gentv.study.package.contents import EXTERNAL, Contents
from gentv.study.package.journals import journal_folders, packaged_name
from gentv.study.package.unpacked import RESULTS
from gentv.study.plan import Study
from gentv.study.recorded import trace_files
from gentv.study.records import files_in
from gentv.study.rq4.files import document_search

_CONFIGS = ("config.yaml", *(f"{group}/*.yaml" for group in ("study", "learner", "generator", "retriever", "rq4")))
_GENERATED = ("README.md", "LICENSE", "requirements.txt", "pyproject.toml")
# A package runs no simulator, and finds its tables and documents by the manifest.
_MAY_HOLD_PATHS = ("simulator", "artifacts", "execution", "recorded", "documents")


class Sources:
    def __init__(self, contents: Contents, layout: Layout) -> None:
        self._contents, self._layout = contents, layout
        self.simulator_files: set[str] = set()
        self.data_files: set[str] = set()
        self.derived: set[Path] = set()
        """The results that are copies of withheld data."""

    def add(self, study: Study) -> dict[str, Any]:
        """Add a variant's files, and give its entry in the manifest."""
        config, contents = places.portable(study.config), self._contents
        _check_portable(study, config)
        data_root = self._data_root(study)
        for path in (path for folder in study.conf_dirs for each in _CONFIGS for path in folder.glob(each)):
            contents.add_own(path)
        for path, home in (each for learner in study.own_learners.values() for each in learner.files.items()):
            # One that was found on Python's path goes where the package's jobs will find it.
            is_found = home in (Path.cwd(), *study.conf_dirs, *(each / "learner" for each in study.conf_dirs))
            contents.add_own(path, "" if is_found else path.relative_to(home).as_posix())
        for pattern in (study.config.get("package") or {}).get("include", []):
            for path in _included(pattern):
                contents.add_own(path, f"{EXTERNAL}/{path.name}" if contents.place(path) in _GENERATED else "")
        has_server = study.retriever["name"] == "openai"
        return {
            "swept": places.portable_values(study.swept),
            "config": config,
            "overridden": sorted(study.overridden - {"results_dir", "data_root"}),
            "data_root": data_root,
            "fetches": bool(study.config["data_source"]),
            "retriever": {"base_url": with_endpoint(study.retriever)["base_url"], "offline": True}
            if has_server
            else {},
            "systems": {name: self._system(study, system) for name, system in study.systems.items()},
        }

    def _data_root(self, study: Study) -> str | None:
        if study.data_root is None:
            return None
        source = study.config["data_source"]
        place = self._contents.mirror(study.data_root, f"downloads/{source['commit']}" if source else "")
        published = study.data_root / str(study.config["rq4"].get("published_sheets"))
        if study.name == "paper" and published.is_dir():
            self._add_data(study, published)
        return place

    def _system(self, study: Study, system: System) -> dict[str, Any]:
        contents = self._contents
        if (file := system.folder / f"{system.name}.yaml").is_file():
            contents.add_own(file)
        paths: dict[str, str] = {}
        for text in (*system.documents, *(system.recorded.get(key, "") for key in ("train", "test"))):
            if (path := Path(text).expanduser()).is_absolute():
                shown = places.portable_values({"": text})[""]
                place = f"{contents.mirror(path.parent)}/{path.name}"
                if paths.setdefault(shown, place) != place:
                    raise GenTVError(f"system {system.name!r} has two files named {path.name}. Give relative paths.")
        search = document_search(system, study.conf_dirs)
        for path in find_documents(search["listed"], list(map(Path, search["folders"]))).values():
            self._add_data(study, path)
        for case, requirement in system.cases.items() if system.recorded else ():
            tables = self._layout.tables(study, case)
            files = [*map(Path, tables), *(trace_files(tables) if requirement.temporal else ())]
            if not all([self._add_data(study, each) for each in files]):  # noqa: C419
                self.derived |= {Path(self._layout.dataset(study, case, split)) for split in ("train", "test")}
        entry = {"folder": contents.place(system.folder), "paths": paths}
        return entry | ({"replay": self._simulator(study, system)} if system.simulator else {})

    def _add_data(self, study: Study, path: Path) -> bool:
        """Whether all of it is copied."""
        if self._contents.place(path) is None:
            raise GenTVError(
                f"{path} lies outside the workflow's folder, conf_dir and data_root, so it has no place in a package. "
                "Move it into one of them, or name it by an absolute path."
            )
        source = study.config["data_source"]
        if source and str(self._contents.place(path)).startswith(f"downloads/{source['commit']}/"):
            url = places.portable_values(source)["url"]
            self._contents.withhold(path, f"{url}, commit {source['commit']}")
        names = {str(self._contents.place(each)): each for each in files_in(path)}
        for each in names.values():
            self._contents.add_exact(each)
        self.data_files |= names.keys() - self._contents.withheld.keys()
        return self._contents.withheld.keys().isdisjoint(names)

    def _simulator(self, study: Study, system: System) -> dict[str, Any]:
        contents, spec, journal = self._contents, read_spec(system), study.results_dir / "journal"
        folders = journal_folders(Path(self._layout.executions(study, system.name, "train")))
        files = [*spec.files, *spec.named_files]
        files += [system.folder / name for name, state in loaded_by(folders[0]) if state]
        for artifact in read_artifacts(system).values():
            files += [] if artifact.target.built_in else [artifact.target.file]
            if (path := artifact.path_in(journal, study.seed)).is_file():
                contents.add_exact(path, f"{RESULTS}/journal/{path.relative_to(journal).as_posix()}")
        for path in (path for each in files for path in files_in(each) if not path.name.startswith(".")):
            if (place := contents.place(path)) is None or "site-packages" in path.parts:
                contents.withhold(
                    path, f"installed with the simulator of {system.name}", f"{places.ELSEWHERE}/{path.name}"
                )
            elif place not in contents.files:
                contents.add_own(path)
                self.simulator_files.add(place)
        limits = {"timeout": spec.execution.timeout, "retries": spec.execution.retries}
        return {
            "reuse": [packaged_name(contents, each) for each in folders],
            "may_end_early": spec.may_end_early,
            **limits,
        }


def _included(pattern: str) -> Iterator[Path]:
    is_inside = not Path(pattern).is_absolute() and ".." not in Path(pattern).parts and pattern.strip("./")
    if not (found := sorted(Path.cwd().glob(pattern)) if is_inside else []):
        raise GenTVError(f"package.include: {pattern!r} matches no file below the working directory.")
    return (path for each in found for path in files_in(each))


def _check_portable(study: Study, config: dict[str, Any]) -> None:
    parts = {f"learner.{name}": (study.settings(name), config["learner"].get(name, {})) for name in study.own_learners}
    for name, spec in study.config["system"].items():
        parts |= {
            f"system.{name}.{key}": (spec[key], config["system"][name][key]) for key in spec.keys() - _MAY_HOLD_PATHS
        }
    swept = places.portable_values(study.swept)
    parts |= {f"the swept {key}": (value, swept[key]) for key, value in study.swept.items()}
    for key, (given, shown) in sorted(parts.items()):
        if given != shown:
            raise GenTVError(
                f"{key} holds an absolute path or a secret. No package may hold one, and the results depend on it. "
                "Give a relative path, and list its file under package.include."
            )
