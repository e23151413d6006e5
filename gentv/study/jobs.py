"""What every job of the workflow shares: its log, and the hash of the code it runs."""

import gc
import hashlib
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from gentv.errors import ERROR_PREFIX, GenTVError
from gentv.files import PathLike

# New objects between two garbage collections. Learners make millions and few cycles; at Python's 700 they lose 7%.
_OBJECTS_PER_COLLECTION = 50_000
_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^\s*from (gentv[\w.]*) import (\([^)]*\)|.*)$|^\s*import (gentv[\w.]*)", re.MULTILINE)


@contextmanager
def logged(path: PathLike) -> Iterator[None]:
    """Send the `gentv` logger to the job's log. A failure prints its cause, and leaves any traceback in the log."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    logger, handler = logging.getLogger("gentv"), logging.FileHandler(path, "w", encoding="utf-8")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    except Exception as error:
        mistake = isinstance(error, GenTVError)
        if not mistake:
            logger.exception("The job failed.")
        cause = ERROR_PREFIX + (str(error) if mistake else f"{type(error).__name__}: {error}")
        logger.error("%s", cause)
        print(f"\n{cause}", file=sys.stderr)
        raise SystemExit(2 if mistake else 1) from None
    finally:
        logger.removeHandler(handler)
        handler.close()


@cache
def code(*modules: str) -> str:
    """A hash of `modules` and of all that they import from gentv. As a rule's param, it reruns the rule on an edit."""
    seen: dict[Path, str] = {}
    pending = [_source(module) or _missing(module) for module in modules]
    while pending:
        if (path := pending.pop()) not in seen:
            seen[path], imported = _scanned(path)
            pending += imported
    return hashlib.sha256("".join(sorted(seen.values())).encode()).hexdigest()[:16]


@cache
def _scanned(path: Path) -> tuple[str, list[Path]]:
    text = path.read_text(encoding="utf-8")
    names = []
    for package, members, plain in _IMPORT.findall(text):
        # The top-level package only re-exports lazily; following it would tie every job to all the code.
        names += [
            plain or package,
            *(f"{package}.{member}" for member in re.findall(r"\w+", members) if member.islower()),
        ]
    imported = [source for name in names if name != "gentv" and (source := _source(name))]
    return hashlib.sha256(text.encode()).hexdigest(), imported


@cache
def _source(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    return next((path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()), None)


def _missing(module: str) -> Path:
    raise ModuleNotFoundError(module)
