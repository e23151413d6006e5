"""Makes any Python that a simulator starts report the files that it reads. Its folder goes first on PYTHONPATH.

It runs in the user's interpreter, of whatever version, so it imports next to nothing and must never raise.
The report is a file of entries, each a letter and a path, ended by a zero byte: the interpreter has (s)tarted, it
(r)eads a file, or a module was (m)issing there. Or it starts a program, which is (g)iven a file or folder, or is a
(p)ython, whose own start must follow.
"""

# Python 2 must be able to read it, so it has no annotations.
# mypy: ignore-errors

import os
import sys

_HERE = os.path.dirname(__file__)
_REPORT = os.environ.get("GENTV_LOADED_FILES", "")
_CACHES = getattr(sys, "pycache_prefix", None) or _HERE
_NOT_OWN = (os.path.dirname(os.__file__) + os.sep, os.path.join(sys.prefix, "share", ""), _CACHES + os.sep)
_BETWEEN_PARTS = dict.fromkeys(map(ord, "=,;<\"'"), "\0")
_SEARCH = os.environ.get("PYTHONPATH", "")
_told = set()
_written = {_REPORT}


def _tell(letter, path):
    report = os.open(_REPORT, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
    try:
        os.write(report, letter + os.fsencode(path) + b"\0")
    finally:
        os.close(report)


def _is_installed(path):
    return path.startswith(_NOT_OWN) or "site-packages" in path or "dist-packages" in path


def _is_current(cache, sources):
    """Python trusts its cache by the source's size and second, which a quick edit or another file may share."""
    source = os.path.join(sources, os.path.basename(cache).partition(".")[0] + ".py")
    return _is_installed(source) or os.stat(source).st_ctime_ns < os.stat(cache).st_mtime_ns


def _opened(given, to_write=False):
    """Returns whether the file may be used."""
    path = os.fsdecode(given)
    path = path if os.path.isabs(path) else os.path.join(os.getcwd(), path)
    if path.startswith(_CACHES + os.sep) and path.endswith(".pyc"):  # They lie in a copy of the sources' folders.
        return _is_current(path, os.path.dirname(path)[len(_CACHES) :])
    if path in _written or _is_installed(path):
        return True
    if to_write:
        _written.add(path)
        return True
    if os.path.basename(os.path.dirname(path)) == "__pycache__":
        return _is_current(path, os.path.dirname(os.path.dirname(path)))
    changed = os.stat(path).st_mtime_ns
    if (path, changed) not in _told:
        _told.add((path, changed))
        _tell(b"r", path)
    return True


def _started(folder, arguments, env=None):
    """Another program may not report, so count every file that its command line names, as in --net=town.xml."""
    folder = os.path.abspath(os.fsdecode(folder or "."))
    arguments = [os.fsdecode(each) for each in arguments]
    search = (os.environ if env is None else env).get("PYTHONPATH", "")
    pythons, has_script = 0, False
    for argument in arguments:
        parts = argument.translate(_BETWEEN_PARTS).split("\0")
        words = " ".join(parts).split()
        pythons += sum(os.path.basename(each).lower().rstrip("0123456789.exw") in ("python", "pypy") for each in words)
        for word in {argument}.union(parts, words, ":".join(words).split(":")):
            path = os.path.join(folder, word)
            if word and os.path.exists(path) and path not in _written and not _is_installed(path):
                has_script = has_script or path.endswith(".py")
                _tell(b"g", path)
    for _ in range(pythons or has_script):
        _tell(b"p", "")
    if pythons or has_script:
        for each in set(search.split(os.pathsep)) - set(_SEARCH.split(os.pathsep)) | {""}:
            _tell(b"g", os.path.join(folder, each))


def _audit(event, details):
    usable = True
    try:
        if event == "open":
            usable = _opened(details[0], details[2] & os.O_WRONLY)
        elif event == "exec":  # Also a module whose cache lies elsewhere.
            _opened(getattr(details[0], "co_filename", ""))
        elif event == "import" and details[1]:  # A compiled module.
            _opened(details[1])
        elif event in ("ctypes.dlopen", "sqlite3.connect"):
            _opened(details[0])
        elif event == "subprocess.Popen":
            arguments = list(details[1]) if type(details[1]) in (list, tuple) else [details[1]]
            _started(details[2], [details[0]] * (details[0] not in (None, arguments[0])) + arguments, details[3])
        elif event in ("os.exec", "os.posix_spawn", "os.spawn"):
            program, arguments, env = details[-3:]
            # subprocess has told of it already, and execvp tries each folder on PATH.
            if sys._getframe(1).f_code.co_name != "_posix_spawn" and (event != "os.exec" or os.path.exists(program)):
                _started("", [program] + list(arguments[1:]), env)  # noqa: RUF005
        elif event == "os.system":
            _started("", details)
    except (OSError, TypeError, ValueError, LookupError, AttributeError):  # It is no file's name.
        pass
    # The import system then compiles the source. Any other reader, such as one that copies a folder, is left alone.
    if not usable and sys._getframe(1).f_code.co_name == "get_data":
        raise OSError("the cached module is older than its source")


class _Missing:
    """The last finder, which is asked only for modules that do not exist. One that is written later counts."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        try:
            for folder in map(os.path.abspath, path or sys.path):
                if not _is_installed(folder + os.sep):
                    _tell(b"m", os.path.join(folder, name.rpartition(".")[2] + ".py"))
        except (OSError, TypeError, ValueError):
            pass


def _start():
    sys.path[:] = [each for each in sys.path if each != _HERE]
    if hasattr(sys, "addaudithook") and os.access(_REPORT, os.W_OK):
        _tell(b"s", "")
        sys.addaudithook(_audit)
        sys.meta_path.append(_Missing)
    # The interpreter may have a module of this name, which this one has hidden.
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = ours


_start()
