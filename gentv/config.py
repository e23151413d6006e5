"""Hydra and OmegaConf: from YAML files and overrides to checked, plain records."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice, product
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.system import System, read_system
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.study.package.unpacked import Unpacked
from gentv.study.places import map_texts
from gentv.study.plan import Study

_OVERRIDE = re.compile(r"""(?:"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|\[[^\]]*\]|\{[^}]*\}|\([^)]*\)|\\.|\S)+""")
_PRIMARY = "gentv_study"
_GROUPS = ("study", "system", "generator", "retriever")
MOST_VARIANTS = 64


def load_system(path: PathLike) -> System:
    """The one system that a YAML file declares."""
    from omegaconf import OmegaConf

    content = _system_file(Path(path))
    if len(content) != 1:
        raise GenTVError(f"{path} declares {len(content)} systems. Give a file with one.")
    with _explained(str(path)):
        resolved: Any = OmegaConf.to_container(OmegaConf.create({"system": content}), resolve=True)
    ((name, spec),) = resolved["system"].items()
    return read_system(name, spec, Path(path).resolve().parent)


def load_study(options: Mapping[str, Any], conf: PathLike) -> Study:
    """Compose the config in the folder `conf` with `options`: `overrides`, one string, and the user's `conf_dir`."""
    study, *_ = load_variants(options, conf)
    if study.swept:
        raise GenTVError(
            f"{next(iter(study.swept))} has several values, and this copy of the workflow cannot run a sweep. "
            "Make a new folder with `gentv init`. For a list, write the values in [brackets]."
        )
    return study


def load_variants(options: Mapping[str, Any], conf: PathLike) -> list[Study]:
    """As `load_study`, with a study for each combination in a sweep.

    In an unpacked replication package, the overrides go on top of the packaged study, unless they name another.
    """
    for key in options:
        if key not in ("overrides", "conf_dir"):
            raise GenTVError(
                f'--config takes overrides and conf_dir, not {key!r}. Settings go in one string: overrides="runs=5".'
            )
    folders = [Path(str(folder)).expanduser().resolve() for folder in (options.get("conf_dir"), conf) if folder]
    if not folders[0].is_dir():
        raise GenTVError(f"conf_dir {options.get('conf_dir')!r} is not a folder.")
    command = tuple(_requoted(each) for each in _OVERRIDE.findall(str(options.get("overrides") or "")))
    combinations = _combinations(list(command))
    unpacked = Unpacked.at(folders[-1].parent)
    if unpacked is None or "study" in _values(combinations[0][0]):
        return [_study(overrides, swept, folders, command) for overrides, swept in combinations]
    unpacked.check_keys([*options, *_values(combinations[0][0])])
    _check_size(len(unpacked.variants) * len(combinations))
    return [
        unpacked.study(variant, _overridden(variant["config"], overrides), _values(overrides), swept)
        for variant in unpacked.variants
        for overrides, swept in combinations
    ]


def _study(overrides: list[str], swept: Mapping[str, Any], folders: Sequence[Path], command: tuple[str, ...]) -> Study:
    given, overrides = _values(overrides), list(overrides)
    study = str(given.get("study", ""))
    for index, override in enumerate(_parsed(overrides)):
        if (group := override.key_or_group) in _GROUPS:
            names = given[group] if isinstance(given[group], list) else [given[group]]
            found = ",".join(dict.fromkeys(_option(group, str(name), study, folders) for name in names))
            overrides[index] = f"system=[{found}]" if group == "system" else f"{group}={found}"
    config = _compose(folders, overrides)
    systems = {
        name: read_system(name, spec, _home(name, config["study"], folders))
        for name, spec in fields.mapping(config["system"], "system").items()
    }
    return Study(config, systems, tuple(folders), frozenset(given), swept, overrides=command)


def _parsed(overrides: list[str]) -> list[Any]:
    from hydra.core.override_parser.overrides_parser import OverridesParser

    with _explained("overrides"):
        return OverridesParser.create().parse_overrides(overrides)


def _values(overrides: list[str]) -> dict[str, Any]:
    return {override.key_or_group: override.value() for override in _parsed(overrides)}


def _combinations(overrides: list[str]) -> list[tuple[list[str], dict[str, Any]]]:
    """The plain overrides for each combination of a sweep, with its swept values."""
    parsed = _parsed(overrides)
    last = {override.key_or_group: override for override in parsed}
    choices, swept = [], []
    for text, override in zip(overrides, parsed, strict=True):
        key = override.key_or_group
        if not override.is_sweep_override():
            choices.append([text])
        elif override is last[key]:
            if key in ("study", "results_dir"):
                raise GenTVError(f"{key} says where the results go, so it cannot be swept. Run each by itself.")
            if not override.is_discrete_sweep() or "GLOB" in override.value_type.name:
                raise GenTVError(f"{text} cannot be swept. List its values, as in {key}=1,2 or {key}=range(1,4).")
            with _explained("overrides"):
                values = list(islice(override.sweep_string_iterator(), MOST_VARIANTS + 1))
            if not values:
                raise GenTVError(f"{text} has no values.")
            choices.append([_requoted(f"{override.get_key_element()}={each}") for each in dict.fromkeys(values)])
            swept.append(key)
    _check_size(math.prod(map(len, choices)))
    return [(list(each), {key: _values(list(each))[key] for key in swept}) for each in product(*choices)]


def _check_size(count: int) -> None:
    if count > MOST_VARIANTS:
        raise GenTVError(
            f"a sweep may have at most {MOST_VARIANTS} combinations, and this one has more. Split it into several runs."
        )


def _overridden(config: Mapping[str, Any], overrides: list[str]) -> dict[str, Any]:
    """A config that is already composed and resolved, with overrides of its values."""
    from hydra import compose, initialize
    from hydra.core.config_store import ConfigStore
    from omegaconf import OmegaConf

    literal = map_texts(config, lambda text: re.sub(r"(\\*)\$\{", r"\1\1\\${", text))
    ConfigStore.instance().store(_PRIMARY, literal | {"results_dir": None})
    with _explained("the configuration"), initialize(None, version_base="1.3"):
        result: Any = OmegaConf.to_container(compose(_PRIMARY, overrides), resolve=True)
    return result


def _requoted(override: str) -> str:
    """Snakemake strips a quote that ends its option, and Hydra takes letters beyond ASCII only in quotes."""
    key, equals, value = override.partition("=")
    if value[:1] in ("'", '"'):
        return override if len(value) > 1 and value.endswith(value[0]) else override + value[0]
    return override if value.isascii() or value[0] in "[{" else f"{key}{equals}'{value}'"


def _compose(folders: Sequence[Path], overrides: list[str]) -> dict[str, Any]:
    from hydra import compose, initialize_config_dir
    from hydra.core.config_store import ConfigStore
    from omegaconf import OmegaConf

    # Hydra looks for its primary config before it reads the search path, so that one only points to config.yaml.
    ConfigStore.instance().store(_PRIMARY, {"defaults": ["config", *_own_learners(folders), "_self_"]})
    # The first folder wins, so a user's file replaces a built-in one of the same name.
    search = ",".join("'file://" + str(folder).replace("'", "\\'") + "'" for folder in folders[1:])
    with _explained("the configuration"), initialize_config_dir(str(folders[0]), version_base="1.3"):
        composed = compose(_PRIMARY, [*overrides, f"hydra.searchpath=[{search}]"], return_hydra_config=True)
        own = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
        config: Any = OmegaConf.to_container(own, resolve=True)
    config["study"] = composed.hydra.runtime.choices["study"]
    config.setdefault("system", {})
    return config


def _own_learners(folders: Sequence[Path]) -> Iterator[str]:
    """Entries for the defaults list: each file under learner/ that has a `_target_`, at its top or under a name."""
    for name, (_, path) in _options("learner", "", folders).items():
        if found := re.search(rb"^(?:\xef\xbb\xbf)?([^#\n]*)_target_ *:", path.read_bytes(), re.MULTILINE):
            yield f"learner/{name}" if found[1] else f"learner/{name}@learner.{name}"


def _options(group: str, study: str, folders: Sequence[Path]) -> dict[str, tuple[str, Path]]:
    """Hydra's name and the file for each option. A study's own systems, in system/<study>/, come first."""
    options: dict[str, tuple[str, Path]] = {}
    for folder in folders:
        for prefix in (f"{study}/", "") if group == "system" and study else ("",):
            for path in sorted((folder / group / prefix).glob("*.yaml")):
                options.setdefault(path.stem, (prefix + path.stem, path))
    return options


def _option(group: str, name: str, study: str, folders: Sequence[Path]) -> str:
    options = _options(group, study, folders)
    if name not in options:
        where = f"Each is a file {group}/<name>.yaml in conf or conf_dir."
        raise GenTVError(f"{unknown(group, name, sorted(options))} {where}")
    option, path = options[name]
    if group == "system":
        if list(_system_file(path)) != [name]:
            raise GenTVError(f"{path} must declare one system, under the file's own name: `{name}:`.")
        if option != name and b"@package system" not in path.read_bytes():
            raise GenTVError(f"{path} lies in a study's folder, so its first line must be `# @package system`.")
    return option


def _home(name: str, study: str, folders: Sequence[Path]) -> Path:
    """The folder of a system's file, from which its relative paths start."""
    options = _options("system", study, folders)
    return options[name][1].parent if name in options else folders[0]


def _system_file(path: Path) -> dict[str, Any]:
    from omegaconf import OmegaConf

    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except OSError as error:
        raise GenTVError(f"cannot read the system file {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise GenTVError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    with _explained(str(path)):
        content = fields.mapping(OmegaConf.to_container(OmegaConf.create(text)), str(path))
    if "inputs" in content or not all(isinstance(spec, dict) for spec in content.values()):
        raise GenTVError(
            f"{path} must start with the system's name, such as `{path.stem}:`, with its keys indented below."
        )
    return content


@contextmanager
def _explained(where: str) -> Iterator[None]:
    """Turn the libraries' complaints about a user's text into one message."""
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    try:
        yield
    except UnicodeDecodeError:
        raise GenTVError(f"{where}: a YAML file is not UTF-8. Save it as UTF-8.") from None
    except (HydraException, OmegaConfBaseException, YAMLError, AssertionError, RecursionError) as error:
        if missing := re.match(r"Could not override '([^']*)'", str(error)):
            raise GenTVError(
                f"unknown key {missing[1]!r} in overrides. Check its spelling against conf/config.yaml, "
                "or write + before a key that a system's file does not have yet."
            ) from None
        lines = str(error).partition("Config search path")[0].replace('in "<file>", ', "").splitlines()
        detail = " ".join(line.strip() for line in lines if not line.startswith("See http"))
        raise GenTVError(f"cannot read {where}: {detail or 'it is not a YAML mapping'}") from None
