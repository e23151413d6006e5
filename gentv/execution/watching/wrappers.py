"""Reads a simulator's scripts, to tell which Python they start and where that may find its modules."""

import importlib.util
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from string import Template
from typing import NamedTuple

INSTALLED = {"site-packages", "dist-packages", "__pycache__"}
SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/run", "/etc", "/usr", "/lib", "/lib64", "/bin", "/var", "/System")
_BYTES_SEARCHED = 2**22
_WRAPPER_SUFFIXES = (
    *(".sh", ".bash", ".zsh", ".csh", ".env", ".bat", ".cmd", ".ps1", ".mk"),
    *(".m", ".r", ".jl", ".js", ".lua", ".pl", ".rb", ".tcl"),
)
_COMMENT = re.compile(r"(?m)^\s*#.*")
_QUOTED = re.compile(r"""["']([^"'\n]{1,200})["']""")
_PATH = re.compile(r"[\w.+@~/\\-]{1,200}")
_PYTHON = re.compile(r"(?i)\b(?:python|pypy)[\d.]*\b|sys\.executable|\.py\b")
_DROPS_HOOK = re.compile(
    r"(?m)^(?!.*[$%]\{?PYTHONPATH).*PYTHONPATH"  # It is set without its old value, or unset.
    r"|\benv +-|\bexec +-c|\bsudo\b|\b(?:python|pypy)\S*(?: +-\w+)* +-[a-zA-Z]*[EIS]"
)
_CHILD_WITHOUT_HOOK = re.compile(r"""\benv\s*=|\bos\.(?:exec|spawn|posix_spawn)|environ\.clear|["' ]-[EIS]\b""")


class Launch(NamedTuple):
    """What a command line and the wrappers behind it show of the Python that they start."""

    wrappers: frozenset[Path]
    scripts: frozenset[Path]
    starts_python: bool
    drops_hook: bool
    """Whether some Python is started in a way that is known to switch its reports off."""


def read_launch(command: str, files: Iterable[Path], folders: list[Path], env: Mapping[str, str]) -> Launch:
    """Follows the wrappers among `files`, and those that they or `command` name. Paths start from `folders`."""
    texts, seen = [command], set[Path]()
    wrappers, scripts = set[Path](), set[Path]()
    queue = [*filter(is_wrapper, files), *paths_in(command, folders, env)]
    while queue:
        if (path := queue.pop()) in seen or not path.is_file():
            continue
        seen.add(path)
        if is_python(path):
            scripts.add(path)
        elif is_wrapper(path) and not (path.parent.parent / "pyvenv.cfg").exists():
            wrappers.add(path)
            texts.append(code_of(path))
            queue += paths_in(texts[-1], [path.parent, *folders], env)
    text = "\n".join(texts)
    starts_python = bool(scripts or _PYTHON.search(text))
    return Launch(
        frozenset(wrappers), frozenset(scripts), starts_python, starts_python and bool(_DROPS_HOOK.search(text))
    )


def may_start_silent_python(module: Path) -> bool:
    """Whether Python code looks as if it starts another Python, and that without the hook."""
    text = code_of(module)
    if not re.search(r"subprocess|\bos\.(?:system|popen|exec|spawn|posix_spawn)", text):
        return False
    starts_python = _PYTHON.search(text) or re.search(r"\.(?:ba)?sh\b", text)
    return bool(starts_python and (_DROPS_HOOK.search(text) or _CHILD_WITHOUT_HOOK.search(text)))


def paths_in(text: str, folders: list[Path], env: Mapping[str, str]) -> set[Path]:
    """The existing files and folders that a text names. What follows an unknown `$HERE` is taken to be relative."""
    text = Template(text).safe_substitute({name: value for name, value in env.items() if name != "PATH"})
    quoted = (part for each in _QUOTED.findall(text) for part in re.split(r"[:;]|[$}]\w*", each))
    words = {*_PATH.findall(text), *quoted}
    words |= {"Makefile", "makefile"} if "make" in words else set()
    found, folders = set(), list(dict.fromkeys(folders))
    # A second round finds sim.py after `cd ../model`.
    for _ in range(2):
        for word in (each for each in words if each.strip("/\\ ")):
            with suppress(OSError, ValueError, RuntimeError):  # It cannot be a path.
                paths = [Path(word).expanduser(), *(each / word.lstrip("/\\") for each in folders)]
                found |= {Path(os.path.normpath(each)) for each in paths if each.is_absolute() and each.exists()}
        found = {each for each in found if _may_be_own(each, folders)}
        folders = [*folders, *filter(Path.is_dir, found)]
    return found


def paths_named_by(file: Path, folders: list[Path], env: Mapping[str, str]) -> set[Path]:
    """Python code names paths in its strings, and often from the folder above, as in `HERE.parent / "lib"`."""
    text = code_of(file)
    if not is_python(file):
        return paths_in(text, [file.parent, *folders], env)
    strings = "\n".join(f'"{each}"' for each in _QUOTED.findall(text) if each.strip("./"))
    relative = "\n".join(f'"{each}"' for each in _QUOTED.findall(text))
    return paths_in(relative, [file.parent, *folders], {}) | paths_in(strings, [file.parent.parent], {})


def imported_by(module: Path, folders: Iterable[Path]) -> Iterator[Path]:
    """The files and packages that its imports lead to, from `folders` or from this interpreter's search path."""
    lines = re.findall(r"(?m)^\s*(?:from +(\w+)|import +([\w., ]+))", text_of(module))
    for name in {word for line in lines for word in re.findall(r"(?<![.\w])\w+", " ".join(line))}:
        places = [location(name), *(folder / each for folder in folders for each in (name, f"{name}.py"))]
        yield from (each for each in places if each and each.exists() and not _is_standard(each))


def editable_folders(path: Path) -> Iterator[Path]:
    """If `path` is a program of a virtual environment, the folders that `pip install -e` has put on its search path."""
    if not ((env := path.parent.parent) / "pyvenv.cfg").is_file():
        return
    for packages in (env / "Lib/site-packages", *env.glob("lib/*/site-packages")):
        lines = (Path(line) for each in packages.glob("*.pth") for line in text_of(each).splitlines())
        mapped = (name for each in packages.glob("__editable__*.py") for name in _QUOTED.findall(text_of(each)))
        yield from filter(Path.is_absolute, (*lines, *(Path(each).parent for each in mapped)))


def is_python(path: Path) -> bool:
    # pip starts a launcher with sh where the interpreter's path is long or has a space.
    return path.suffix.lower() == ".py" or bool(re.match(r"#!(.*\n'''exec')?.*python", text_of(path, 500)))


def text_of(path: Path, size: int = _BYTES_SEARCHED) -> str:
    try:
        with path.open("rb") as stream:
            return stream.read(size).replace(b"\0", b"").decode(errors="replace")
    except OSError:
        return ""


def code_of(path: Path) -> str:
    """Its text without the lines that are comments."""
    return _COMMENT.sub("", text_of(path))


def location(module: str) -> Path | None:
    """The file or folder that this interpreter would import under a top-level name."""
    with suppress(ImportError, ValueError):
        if (spec := importlib.util.find_spec(module) if module.isidentifier() else None) and spec.has_location:
            return Path(str(spec.origin)).parent if spec.submodule_search_locations else Path(str(spec.origin))
    return None


def is_wrapper(path: Path) -> bool:
    if not path.is_file() or is_python(path):
        return False
    is_named_so = path.suffix.lower() in _WRAPPER_SUFFIXES or path.name.lower() == "makefile"
    return is_named_so or text_of(path, 2) == "#!"


def _is_standard(path: Path) -> bool:
    return not INSTALLED.isdisjoint(path.parts) or path.is_relative_to(Path(os.__file__).parent)


def _may_be_own(path: Path, folders: list[Path]) -> bool:
    """Not what is installed, nor what belongs to the operating system, unless the project lies there too."""
    if _is_standard(path) or path == path.parent:
        return False
    shared = (Path(each) for each in (*SYSTEM_FOLDERS, tempfile.gettempdir()) if path.is_relative_to(each))
    return all(path != each and any(folder.is_relative_to(each) for folder in folders) for each in shared)
