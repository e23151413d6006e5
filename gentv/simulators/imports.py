"""The user's own modules that a Python simulator imports. They are found by reading its code, and none is run."""

import ast
import importlib.util
import os
import re
import sysconfig
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import all_suffixes
from pathlib import Path

_NOT_OWN = (Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parent.parent)
_INSTALLED = {"site-packages", "dist-packages"}
_IMPORT = re.compile(rb"^[ \t]*(from [\w. ]+ import *\([^)]*\)|(?:from|import) .*)", re.MULTILINE)
_LOADERS = {"import_module", "__import__", "spec_from_file_location", "SourceFileLoader", "run_path", "run_module"}
_LEVELS_UP, _LEVELS_DOWN = 4, 6
"""How far from a file a folder that its code names is looked for."""


def imported_files(files: Iterable[Path], roots: Sequence[Path], modules: Iterable[str] = ()) -> list[Path]:
    """What `modules` and the Python code among `files` import, at any depth. The standard library and installed
    packages are left out, and so are `files` themselves.

    Where a name could mean several files, all count: one too many costs executions, one too few gives stale verdicts.
    """
    given = {each.resolve() for each in files}
    trees = {each: _parsed(each) for each in sorted(given) if _is_python(each) and _is_own(each)}
    folders, names = {*roots, *(each.parent for each in trees)}, set(modules)
    found: set[Path] = set()
    texts: set[str] = set()
    changing, loading, unread = [], [], list(trees)
    while True:
        changing += [file for file in unread if _changes_path(trees[file])]
        loading += [file for file in unread if _loads_code(trees[file])]
        for file in unread:
            texts.update(_texts(trees[file]))
            for level, name in _imports(trees[file]):
                if not level:
                    names.add(name)
                elif level <= len(file.parents):
                    found.update(_along(file.parents[level - 1], ["", *filter(None, name.split("."))]))
        # How a path or a name is put together is beyond reading, so whatever the code's texts can spell counts.
        if changing:
            folders.update(_named_folders(_round(changing), texts))
        if loading:
            found.update(_named_modules({*folders, *_round(loading)}, texts))
            names.update(text for text in texts if re.fullmatch(r"\w{1,100}(\.\w{1,100})*", text))
        for parts in (name.split(".") for name in names):
            homes = {*folders, *_importable_from(parts[0])}
            found.update(each for home in homes for each in _along(home, parts))
        found = set(filter(_is_own, found))
        if not (unread := [each for each in found if each not in trees and each.suffix == ".py"]):
            return sorted(each for each in found - given if each.stat().st_size)
        trees |= {each: _parsed(each) for each in unread}


def _along(folder: Path, parts: Sequence[str]) -> Iterator[Path]:
    """Importing a.b runs the package a too. An empty part stands for the folder's own package."""
    for part in parts:
        stems = [folder / part / "__init__", *([folder / part] if part else [])]
        files = (stem.with_name(stem.name + suffix) for stem in stems for suffix in all_suffixes() if suffix != ".pyc")
        yield from (each.resolve() for each in files if each.is_file())
        if not (folder := folder / part).is_dir():
            return


def _importable_from(name: str) -> list[Path]:
    """Where this interpreter finds it, which for an editable install is the user's own folder."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(each).parent for each in places if _is_own(Path(each).resolve())]


def _imports(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """The number of leading dots, and the name. What is imported from a package may be a module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, each.name) for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.level, f"{node.module or ''}.{each.name}".strip(".")) for each in node.names)
        elif isinstance(node, ast.Assign) and any(getattr(each, "id", "") == "__all__" for each in node.targets):
            yield from ((1, text) for text in _texts(node.value) if text.isidentifier())


def _changes_path(tree: ast.AST) -> bool:
    imported = [each for node in ast.walk(tree) if isinstance(node, ast.Import) for each in node.names]
    aliases = {"sys", *(each.asname for each in imported if each.name == "sys")}
    return "addsitedir" in _identifiers(tree) or any(
        (isinstance(node, ast.Attribute) and node.attr == "path" and getattr(node.value, "id", "") in aliases)
        or (isinstance(node, ast.ImportFrom) and node.module == "sys" and "path" in _identifiers(node))
        for node in ast.walk(tree)
    )


def _loads_code(tree: ast.AST) -> bool:
    return not _LOADERS.isdisjoint(_identifiers(tree))


def _identifiers(tree: ast.AST) -> set[str]:
    fields = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name"}
    return {getattr(node, fields[type(node)]) for node in ast.walk(tree) if type(node) in fields}


def _texts(tree: ast.AST) -> list[str]:
    return [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def _round(files: Iterable[Path]) -> set[Path]:
    return {above for file in files for above in file.parents[:_LEVELS_UP]}


def _words(texts: set[str]) -> set[str]:
    """The parts of paths, and of dotted names."""
    return {word for text in texts for separators in (r"[/\\]", r"[/\\.]") for word in re.split(separators, text)}


def _named_folders(starts: set[Path], texts: set[str]) -> set[Path]:
    """The starts, the texts that are whole paths, and the folders below either that the texts' words lead to."""
    words, paths = _words(texts), [Path(text) for text in texts if text.strip("/")]
    found = last = starts | {each for path in paths if path.is_absolute() for each in (path, path.parent)}
    for _ in range(_LEVELS_DOWN):
        last = {each.resolve() for folder in last for each in _entries(folder) if each.name in words}
        found = found | last
    return {each for each in found if os.path.isdir(each)}  # noqa: PTH112 - it takes any text, where Path raises


def _named_modules(starts: set[Path], texts: set[str]) -> Iterator[Path]:
    words = _words(texts)
    for folder in _named_folders(starts, texts):
        named = (each for each in _entries(folder) if each.suffix == ".py" and each.stem in words)
        yield from (each.resolve() for each in named if each.is_file())


def _entries(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except (OSError, ValueError):
        return []


def _parsed(file: Path) -> ast.Module:
    """Of a template, or of code for another version of Python, the lines that import."""
    source, statements = file.read_bytes(), []
    with warnings.catch_warnings(action="ignore"):
        with suppress(SyntaxError, ValueError, RecursionError):
            return ast.parse(source)
        for line in _IMPORT.findall(source):
            with suppress(SyntaxError, ValueError):
                statements += ast.parse(line).body
    return ast.Module(statements, [])


def _is_python(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return file.suffix.lower() == ".py" or bool(re.match(rb"#!.*python", stream.readline(200)))


def _is_own(path: Path) -> bool:
    return _INSTALLED.isdisjoint(path.parts) and not any(map(path.is_relative_to, _NOT_OWN))
