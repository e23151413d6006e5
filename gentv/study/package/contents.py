"""The files of a package, by their paths in it, with nothing of the machine that made them."""

import hashlib
import io
import os
import re
import sys
import zipfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from gentv.errors import GenTVError
from gentv.files import PathLike, file_hash, replacing
from gentv.study import places
from gentv.study.plan import Study
from gentv.study.records import files_in

EXTERNAL = "external"
_WITHHELD = ("documents/paper/*/*",)
"""For a config.yaml that has no `package.withhold`."""
_EPOCH = (1980, 1, 1, 0, 0, 0)
# Excel writes into a workbook where it was saved.
_SAVED_AT = re.compile(rb"<x15ac:absPath [^>]*/>")


class Contents:
    """`project` is the folder of the Snakefile, and becomes the package's root."""

    def __init__(self, project: Path, variants: Sequence[Study]) -> None:
        self.files: dict[str, bytes | Path] = {}
        self.withheld: dict[str, dict[str, str]] = {}
        """The source and the hash of each file that is named and not copied."""
        self.edited: set[str] = set()
        self.renamed: dict[str, Path] = {}
        """The journal's folders that have another name in the package, by that name."""
        self._executable: set[str] = set()
        study, settings = variants[0], [places.without_locations(each.config) for each in variants]
        self._patterns = (study.config.get("package") or {}).get("withhold", _WITHHELD)
        self._secrets = places.secrets_in({"": settings})
        self._paths = places.absolute_paths({"": settings})
        self._roots = {_normal(project): "", _normal(Path.cwd()): ""}
        if self.place(conf_dir := study.conf_dirs[0]) is None:
            # The folder above is where a system's file looks last for its simulator.
            self._roots |= {_normal(conf_dir): f"{EXTERNAL}/conf/", _normal(conf_dir).parent: f"{EXTERNAL}/"}
        self._machine = [Path.home(), study.results_dir, *(each.data_root for each in variants if each.data_root)]
        self._machine += [Path(sys.prefix)] if sys.prefix != sys.base_prefix else []

    def place(self, path: PathLike) -> str | None:
        """Where a file or folder of this machine lies in the package, if anywhere."""
        path = _normal(Path(path))
        if (root := next((each for each in (path, *path.parents) if each in self._roots), None)) is None:
            return None
        return (self._roots[root] + path.relative_to(root).as_posix()).removesuffix("/.")

    def mirror(self, folder: Path, place: str = "") -> str:
        """Give a folder this place, or else one of its own unless it has one."""
        if place or self.place(folder) is None:
            number = 1 + sum(each.startswith(f"{EXTERNAL}/data") for each in self._roots.values())
            self._roots[_normal(folder)] = (place or f"{EXTERNAL}/data{number}") + "/"
        return str(self.place(folder))

    def add_text(self, name: str, text: str) -> None:
        self.files[name] = text.encode()

    def add_own(self, path: Path, name: str = "") -> None:
        """A config or code. Paths and secrets are taken out of it."""
        if self._is_withheld(path, name := name or str(self.place(path))):
            return
        try:
            text = path.read_bytes().decode()
        except UnicodeDecodeError:
            self.add_exact(path, name)
            return
        self.add_text(name, cleaned := self.cleaned(text))
        self.edited |= {name} if cleaned != text else set()
        self._executable |= {name} if path.stat().st_mode & 0o100 else set()

    def add_exact(self, path: Path, name: str = "", *, may_withhold: bool = True) -> None:
        """Data or a result, which would not give the same results if it were edited."""
        name = name or str(self.place(path))
        if may_withhold and self._is_withheld(path, name):
            return
        text = path.read_bytes().decode(errors="replace")
        for what, changed in (("a key or password", self._without_secrets), ("a path of this machine", self._moved)):
            if changed(text) != text:
                remedy = ", or list the file under package.withhold" if may_withhold else " of what it was made from"
                raise GenTVError(f"{path} holds {what}, which no package may. Take that out{remedy}.")
        self.files[name] = path
        self._executable |= {name} if may_withhold and path.stat().st_mode & 0o100 and "\0" in text else set()

    def add_sheet(self, path: Path, name: str) -> None:
        self.add_exact(path, name, may_withhold=False)
        if path.suffix.lower() == ".xlsx":
            with zipfile.ZipFile(path) as workbook:
                parts = {each: workbook.read(each) for each in workbook.namelist()}
            if any(map(_SAVED_AT.search, parts.values())):
                _zip(stream := io.BytesIO(), {part: _SAVED_AT.sub(b"", each) for part, each in parts.items()})
                self.files[name] = stream.getvalue()

    def withhold(self, path: Path, source: str, name: str = "") -> None:
        for each in files_in(path):
            place = "/".join([name, *each.relative_to(path).parts]) if name else str(self.place(each))
            self.withheld[place] = {"source": source, "sha256": file_hash(each)}

    def cleaned(self, text: str) -> str:
        return places.without_paths(self._moved(places.replaced(self._without_secrets(text), self._paths)))

    def read(self, name: str) -> bytes:
        content = self.files[name]
        return content.read_bytes() if isinstance(content, Path) else content

    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(self.read(name)).hexdigest() for name in sorted(self.files)}

    def write(self, output: PathLike) -> None:
        with replacing(output) as scratch:
            _zip(scratch, dict(sorted(self.files.items())), self._executable)

    def _is_withheld(self, path: Path, name: str) -> bool:
        if any(fnmatchcase(name, each) or fnmatchcase(name, f"*/{each}") for each in self._patterns):
            self.withhold(path, "ask the study's authors", name)
        return name in self.withheld

    def _without_secrets(self, text: str) -> str:
        return places.without_secrets(text, self._secrets)

    def _moved(self, text: str) -> str:
        inside = {root: place.rstrip("/") or "." for root, place in self._roots.items() if len(root.parts) > 2}
        return places.relocated(text, dict.fromkeys(map(_normal, self._machine), places.ELSEWHERE) | inside)


def _zip(target: Path | io.BytesIO, files: dict[str, bytes | Path], executable: Sequence[str] | set[str] = ()) -> None:
    """With no date, and no trace of the user's umask or operating system."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, _EPOCH)
            entry.create_system, entry.external_attr = 3, (0o100755 if name in executable else 0o100644) << 16
            archive.writestr(
                entry, content.read_bytes() if isinstance(content, Path) else content, zipfile.ZIP_DEFLATED
            )


def _normal(path: Path) -> Path:
    """A link keeps its name, so that the file is found under it in the package."""
    return Path(os.path.abspath(path.expanduser()))  # noqa: PTH100
