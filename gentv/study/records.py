"""A record of what made each result, kept beside the results, and the reruns that follow from it.

Snakemake keeps such knowledge in .snakemake/, and without that folder takes every existing file for current. Here a job
is current only if its record shows today's params, script and libraries, and the content of its inputs and outputs.
Times and locations play no part, so results stay valid in a copy.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from gentv.files import PathLike, file_hash, read_json, write_json
from gentv.study.places import relocated
from gentv.study.provenance import PROVENANCE, versions
from gentv.study.workarounds import check_jobs_behind_ancient_inputs, on_new_dag

VERSION = 1
FOLDER = ".records"


class Records:
    """The records under `out`. Files are named by their path from there."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._hashes: dict[tuple[str, int, int, int], str] = {}

    def name(self, path: PathLike) -> str:
        return Path(os.path.relpath(path, self.out)).as_posix()

    def hashes(self, paths: Iterable[PathLike]) -> dict[str, str | None]:
        return {self.name(path): self.hash(path) for path in paths}

    def hash(self, path: PathLike) -> str | None:
        """Of a file, or of the names and contents in a folder. None if there is nothing to read."""
        try:
            if Path(path).is_dir():
                return _digest({each.relative_to(path).as_posix(): self.hash(each) for each in files_in(Path(path))})
            status = Path(path).stat()
            if (key := (str(path), status.st_ino, status.st_ctime_ns, status.st_size)) not in self._hashes:
                self._hashes[key] = file_hash(path)
            return self._hashes[key]
        except OSError:
            return None

    def read(self, first_output: str) -> dict[str, Any]:
        return _read(self._path(first_output))

    def write(self, record: Mapping[str, Any]) -> None:
        write_json(self._path(next(iter(record["outputs"]))), {"version": VERSION, **record})

    def makers(self) -> dict[str, dict[str, Any]]:
        """The record of each file that is still as its job left it."""
        records = filter(None, map(_read, sorted((self.out / FOLDER).glob("*.json"))))
        return {
            name: record
            for record in records
            for name, digest in record["outputs"].items()
            if digest and self.hash(self.out / name) == digest
        }

    def lineage(self, paths: Iterable[PathLike]) -> list[str]:
        """These results, with every other output of their jobs and of the jobs before those."""
        makers, found, pending = self.makers(), set(), list(map(self.name, paths))
        while pending:
            if (name := pending.pop()) in makers and name not in found:
                found.add(name)
                pending += [*makers[name]["inputs"], *makers[name]["outputs"]]
        return sorted(found)

    def outdated(self) -> list[str]:
        """The results that were made from a file that has since changed, however many jobs lie between."""
        makers = self.makers()

        @cache
        def is_outdated(name: str) -> bool:
            inputs = makers[name]["inputs"] if name in makers else {}
            return any(self.hash(self.out / each) != digest or is_outdated(each) for each, digest in inputs.items())

        return sorted(filter(is_outdated, makers))

    def _path(self, first_output: str) -> Path:
        return self.out / FOLDER / f"{_digest(first_output)[:24]}.json"


def files_in(path: Path) -> Iterator[Path]:
    """The file itself, or those below a folder that are neither hidden nor bytecode."""
    if not path.is_dir():
        yield from filter(Path.is_file, [path])
        return
    for each in sorted(path.iterdir()):
        if not each.name.startswith(".") and each.name != "__pycache__":
            yield from files_in(each)


def decide_reruns_by(records: Records, workflow: Any, folders: Mapping[Path, str]) -> None:
    """Make Snakemake ask `records`, and not its own metadata. Params may name `folders` wherever those lie."""
    on_new_dag(workflow, lambda: _Reruns(records, workflow, folders).install())


class _Reruns:
    """Answers the questions that Snakemake puts to its persistence."""

    def __init__(self, records: Records, workflow: Any, folders: Mapping[Path, str]) -> None:
        self._records, self._workflow, self._folders = records, workflow, folders
        self._versions = _digest(versions())
        self._pins = records.hash(Path(workflow.basedir, "requirements.txt"))
        self._scripts = {
            rule.name: records.hash(Path(rule.basedir.get_path_or_uri(secret_free=True), rule.script))
            for rule in workflow.rules
            if isinstance(rule.script, str)
        }

    def install(self) -> None:
        from snakemake.jobs import Job

        persistence = self._workflow.persistence
        started, finished = persistence.started, persistence.finished

        def on_start(job: Any, *arguments: Any, **options: Any) -> None:
            self._drop_provenance(job)
            started(job, *arguments, **options)

        async def on_finish(job: Any) -> None:
            await finished(job)
            # --touch makes nothing.
            if self._is_ours(job) and not self._workflow.touch:
                self._records.write(self._state(job))

        async def no_files(_: Any) -> Any:
            for nothing in list[Any]():
                yield nothing

        persistence.started, persistence.finished = on_start, on_finish
        persistence.has_metadata = lambda job: True
        persistence.has_outdated_metadata = lambda job: False
        persistence.params_changed = self._params_changed
        persistence.input_changed = lambda job: self._changed(job, "inputs", "reads", "outputs")
        persistence.code_changed = lambda job: self._changed(job, "script")
        persistence.software_stack_changed = lambda job: self._changed(job, "software")
        # A copy has new times. Snakemake forgives a newer input if its checksum is the recorded one.
        persistence.input_checksums = self._checksums
        self._workflow.dag.max_checksum_file_size = float("inf")
        Job.outputs_older_than_script_or_notebook = no_files
        check_jobs_behind_ancient_inputs(self._workflow.dag)

    def _is_ours(self, job: Any) -> bool:
        """Not a target, a shard or a download."""
        return bool(job.output) and not any(
            each.flags.get("temp") or self._records.name(each).startswith("../") for each in job.output
        )

    def _state(self, job: Any) -> dict[str, Any]:
        """`reads` is a param that lists the files which the job reads, but which are no inputs."""
        inputs = [each for each in job.input if not each.is_ancient and not each.flags.get("temp")]
        uses_conda = job.conda_env and any(
            each.name == "CONDA" for each in self._workflow.deployment_settings.deployment_method
        )
        return {
            "rule": job.rule.name,
            "params": _digest(relocated(repr(list(job.non_derived_params)), self._folders)),
            "script": self._scripts.get(job.rule.name) or job.rule.shellcmd or job.rule.run_func_src,
            "software": _digest([job.conda_env.content.decode(), self._pins]) if uses_conda else self._versions,
            "reads": [self._records.hash(each) for each in job.params.get("reads") or ()],
            "inputs": self._records.hashes(each for each in inputs if "/shards/" not in each),
            "outputs": self._records.hashes(job.output),
        }

    def _record(self, job: Any) -> dict[str, Any]:
        return self._records.read(self._records.name(job.output[0])) if self._is_ours(job) else {}

    def _changed(self, job: Any, *keys: str) -> list[Any]:
        """The job's outputs, if its record differs in one of `keys`."""
        if not self._is_ours(job):
            return []
        record, state = self._record(job), self._state(job)
        return list(job.output) if any(record.get(key) != state[key] for key in keys) else []

    def _params_changed(self, job: Any) -> Any:
        from snakemake.persistence import ParamsChange

        files = set(self._changed(job, "params"))
        before = "other settings or code" if self._record(job) else "no record"
        return ParamsChange({before}, {"today's"}, files) if files else ParamsChange()

    def _checksums(self, job: Any, path: Any) -> set[str]:
        digest = self._record(job).get("inputs", {}).get(self._records.name(path))
        return {f"sha256:{digest}"} if digest else set()

    def _drop_provenance(self, job: Any) -> None:
        """It must not outlive the results that it describes, even if the run stops before it is written anew."""
        names = set(map(self._records.name, job.output))
        for folder in {parent for name in names for parent in Path(name).parents if parent.name}:
            if not names.isdisjoint(self._records.read((folder / PROVENANCE).as_posix()).get("inputs", ())):
                (self._records.out / folder / PROVENANCE).unlink(missing_ok=True)


def _read(path: Path) -> dict[str, Any]:
    """A record that is damaged, or of another version, only makes its job run again."""
    try:
        record = read_json(path)
        return record if record["version"] == VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
