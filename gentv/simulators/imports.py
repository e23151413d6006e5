"""The user's own modules that a Python simulator imports. They are found by reading its code, and none is run."""

import ast
import importlib.util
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
_PATH_CALLS = ("sys.path.insert", "sys.path.append", "sys.path.extend", "site.addsitedir")
_FILE_CALLS = ("spec_from_file_location", "run_path")
_LEVELS_UP = 4
"""How far above a file a folder that it adds to sys.path is looked for."""


def imported_files(files: Iterable[Path], roots: Sequence[Path], modules: Iterable[str] = ()) -> list[Path]:
    """What `modules` and the Python code among `files` import, at any depth. The standard library and installed
    packages are left out, and so are `files` themselves.

    Where a name could mean several files, all count: one too many costs executions, one too few gives stale verdicts.
    """
    given = {each.resolve() for each in files}
    trees = {each: _parsed(each) for each in sorted(given) if _is_python(each) and _is_own(each)}
    folders, names = {*roots, *(each.parent for each in trees)}, set(modules)
    found: set[Path] = set()
    unread = list(trees)
    while True:
        for file in unread:
            folders.update(_added_to_path(trees[file], file))
            found.update(_loaded_by_path(trees[file], file))
            for level, name in _imports(trees[file]):
                if not level:
                    names.add(name)
                elif level <= len(file.parents):
                    found.update(_along(file.parents[level - 1], ["", *filter(None, name.split("."))]))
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
        elif isinstance(node, ast.Call) and _called(node).endswith(("import_module", "__import__")) and node.args:
            for text in _texts(node.args[0], {}):
                if re.fullmatch(r"\.*\w{1,100}(\.\w{1,100})*", text):
                    yield len(text) - len(text.lstrip(".")), text.lstrip(".")


def _added_to_path(tree: ast.AST, file: Path) -> Iterator[Path]:
    """The folders that a statement such as sys.path.append(HERE / "lib") may mean."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and _called(node) in _PATH_CALLS:
            given = node.args[-1:]
        elif isinstance(node, ast.AugAssign | ast.Assign) and ast.unparse(node).startswith("sys.path"):
            given = [node.value]
        else:
            continue
        lists = [each for part in given for each in ast.walk(part) if isinstance(each, ast.List | ast.Tuple)]
        for expression in [*given, *(item for each in lists for item in each.elts)]:
            yield from filter(Path.is_dir, _paths(expression, tree, file))


def _loaded_by_path(tree: ast.AST, file: Path) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and _called(node).endswith(_FILE_CALLS):
            for expression in [*node.args, *(each.value for each in node.keywords)]:
                yield from (each for each in _paths(expression, tree, file) if each.suffix == ".py" and each.is_file())


def _paths(expression: ast.expr, tree: ast.AST, file: Path) -> Iterator[Path]:
    """What exists of the paths that the expression's texts make, below the file's folder or one above it."""
    assigned = {
        target.id: node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value
        for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
        if isinstance(target, ast.Name)
    }
    for above in file.parents[:_LEVELS_UP]:
        with suppress(OSError, ValueError):
            if (path := above.joinpath(*_texts(expression, assigned))).exists():
                yield path.resolve()


def _called(call: ast.Call) -> str:
    return ast.unparse(call.func) if isinstance(call.func, ast.Name | ast.Attribute) else ""


def _texts(expression: ast.expr, assigned: dict[str, ast.expr]) -> Iterator[str]:
    """Its texts from left to right. A name stands for those of its value, once, which ends any cycle."""
    leaves = [each for each in ast.walk(expression) if isinstance(each, ast.Constant | ast.Name)]
    for leaf in sorted(leaves, key=lambda each: (each.lineno, each.col_offset)):
        if isinstance(leaf, ast.Name) and leaf.id in assigned:
            yield from _texts(assigned[leaf.id], {name: each for name, each in assigned.items() if name != leaf.id})
        elif isinstance(leaf, ast.Constant) and isinstance(leaf.value, str):
            yield leaf.value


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
