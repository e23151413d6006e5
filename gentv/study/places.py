"""Takes this machine's paths and secrets out of text that is to be compared or read elsewhere."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

HIDDEN = "HIDDEN"
ELSEWHERE = "ELSEWHERE"
"""Stands for the folder of an absolute path."""
_SECRET_NAME = re.compile(r"(^|[_.-])(api_?key|key|token|secret|password|passwd|credentials?)$", re.IGNORECASE)
_API_KEY = r"\bsk-[\w-]{16,}"
_PASSWORD_IN_URL = r"(?<=://)(?:[^/\s:@]+:[^/\s@]+|[\w-]{16,})(?=@)"
_FLAG = re.compile(r"""(?<!\S)--?([\w.-]+)[= ]["']?([^\s"'${-][^\s"']*)""")
_PATH = re.compile(r"(?:(?<![\w./~}$)*\]-])|(?<=(?<![\w-])-[A-Za-z]))/(?:[\w.+@~-]+/)+[\w.+@~-]*")
_STANDARD_FOLDERS = ("/bin/", "/dev/", "/etc/", "/lib/", "/proc/", "/sys/", "/usr/")
# A shorter value, such as "none" or "id", is no secret, and may well be a word of some result.
_SHORTEST_SECRET = 8


def relocated(text: str, folders: Mapping[Path, str]) -> str:
    """With each of `folders` replaced by its name, where it starts a path."""
    names = {str(form): name for each, name in folders.items() for form in (each.absolute(), each.resolve())}
    known = sorted((each for each in names if len(Path(each).parts) > 1), key=len, reverse=True)
    pattern = rf"(?:(?<![\w./-])|(?<=://)|(?<=\\n))({'|'.join(map(re.escape, known))})(?![\w-]|\.\w)"
    return re.sub(pattern, lambda found: names[found[1]], text) if known else text


def secrets_in(config: Mapping[str, Any]) -> set[str]:
    """The values of the settings, flags and environment variables that are named like a key or a password."""
    settings = list(_texts(config))
    named = [*os.environ.items(), *settings, *_FLAG.findall(" ".join(text for _, text in settings))]
    texts = ((name, text.strip()) for name, text in named if _SECRET_NAME.search(name))
    return {text for name, text in texts if len(text) >= _SHORTEST_SECRET and not _is_a_word(name, text)}


def without_secrets(text: str, secrets: set[str]) -> str:
    known = map(re.escape, sorted(secrets, key=len, reverse=True))
    return re.sub("|".join([*known, _API_KEY, _PASSWORD_IN_URL]), HIDDEN, text)


def absolute_paths(config: Mapping[str, Any]) -> dict[str, str]:
    """Each absolute path among the settings, also one after `=` or in a list of paths, with what stands for it."""
    found = {}
    for _, text in _texts(config):
        for part in [text] if _is_local(text) and os.pathsep not in text else re.split(r"[\s=:]", text):
            if _is_local(part):
                found[part] = f"{ELSEWHERE}/{PurePosixPath(part).name}" + "/" * part.endswith("/")
    return found


def without_paths(text: str) -> str:
    """Any other absolute path of this machine keeps only its last part. Those that every Linux has stay."""

    def shortened(found: re.Match[str]) -> str:
        is_own = _is_local(found[0]) and not found[0].startswith(_STANDARD_FOLDERS)
        return f"{ELSEWHERE}/{found[0].rpartition('/')[2]}" if is_own else found[0]

    return _PATH.sub(shortened, text)


def replaced(text: str, replacements: Mapping[str, str]) -> str:
    for old in sorted(replacements, key=len, reverse=True):
        text = text.replace(old, replacements[old])
    return text


def without_locations(config: Mapping[str, Any]) -> dict[str, Any]:
    """Where the results and the data lie is no part of what they are."""
    return {**config, "results_dir": ELSEWHERE, "data_root": config.get("data_root") and ELSEWHERE}


def portable(config: Mapping[str, Any]) -> dict[str, Any]:
    """A study's config with no secret and no absolute path."""
    return portable_values(without_locations(config))


def portable_values(settings: Mapping[str, Any]) -> dict[str, Any]:
    paths, secrets = absolute_paths(settings), secrets_in(settings)
    return map_texts(settings, lambda text: without_paths(without_secrets(replaced(text, paths), secrets)))


def map_texts(content: Any, change: Any) -> Any:
    """Plain data, with `change` applied to each text that is not a key."""
    if isinstance(content, Mapping):
        return {key: map_texts(value, change) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [map_texts(value, change) for value in content]
    return change(content) if isinstance(content, str) else content


def _is_a_word(name: str, text: str) -> bool:
    """As in `sort_key: timestamp`."""
    return name.lower().endswith("key") and bool(re.fullmatch(r"[a-z_]{,20}", text))


def _is_local(text: str) -> bool:
    """A ROS topic or an XPath starts with a slash too, but not with a folder of this machine."""
    parts = PurePosixPath(os.path.expanduser(text)).parts  # noqa: PTH111
    return len(parts) > 2 and parts[0] == "/" and "\n" not in text and os.path.isdir("/" + parts[1])  # noqa: PTH112


def _texts(content: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(content, Mapping):
        for key, value in content.items():
            yield from _texts(value, str(key))
    elif isinstance(content, list | tuple):
        for value in content:
            yield from _texts(value, name)
    elif isinstance(content, str):
        yield name, content
