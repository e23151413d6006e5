"""Checks the `simulator` section for each kind of adapter, and finds the program and the files that it names."""

import shutil
import sys
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from gentv.data import fields
from gentv.data.lists import ListDomain
from gentv.data.system import System
from gentv.errors import GenTVError, unknown
from gentv.logic.domains import Domain
from gentv.simulators.fmu import Fmu
from gentv.simulators.program.adapter import EXIT_CODE, Program
from gentv.simulators.program.placeholders import placeholders
from gentv.simulators.setup.locating import Folders, find_path, home_of, looked_in

Resolved = tuple[dict[str, Any], list[Path]]
"""The adapter's arguments, and the files that make up the simulator."""

# An argument with another suffix may well be a file that the program writes.
SCRIPT_SUFFIXES = (".py", ".m", ".slx", ".mdl", ".sh", ".r", ".jl", ".js", ".lua", ".pl", ".rb", ".jar", ".mos", ".fmu")


def resolve_command(declared: dict[str, Any], folders: Folders, _: System) -> Resolved:
    fields.mapping(declared, "simulator", ("argv", "timeout", "cwd", "env"), ["argv"])
    argv = [str(argument) for argument in fields.sequence(declared["argv"], "simulator.argv")]
    if not argv:
        raise GenTVError("simulator.argv is empty. Give the program and its arguments, as in [python, brake.py].")
    env = {str(key): str(value) for key, value in fields.mapping(declared.get("env") or {}, "simulator.env").items()}
    if declared.get("cwd") is not None:
        folders = [find_path(fields.text(declared["cwd"], "simulator.cwd"), folders, "simulator.cwd")]
    program = shutil.which(argv[0], path=env.get("PATH")) if "/" not in argv[0] else None
    if program is None and argv[0] in ("python", "python3"):
        program = sys.executable
    own = [*([] if program else argv[:1]), *_scripts(argv)]
    homes = {name: home for name in own if (home := home_of(name, folders))}
    # The program runs where its script is, as if it had been started there by hand.
    relative = [home for name, home in homes.items() if not Path(name).expanduser().is_absolute()]
    cwd = relative[0] if relative else folders[0] if declared.get("cwd") is not None else Path.cwd()
    if program is None:
        if argv[0] not in homes:
            raise GenTVError(f"the program {argv[0]!r} is not on PATH, nor{looked_in(argv[0], folders) or ' there'}.")
        program = str(homes[argv[0]] / Path(argv[0]).expanduser())
        if shutil.which(program) is None:
            raise GenTVError(f"{program} is not executable. Run chmod +x on it, or put its interpreter first in argv.")
    if argv[1:] and argv[1] in own and argv[1] not in homes:
        find_path(argv[1], folders, "the script")
    # An interpreter given by its full path is not part of the simulator; a lone program is.
    if len(homes) > 1 and Path(argv[0]).expanduser().is_absolute():
        homes.pop(argv[0], None)
    files = [path for name, home in homes.items() if (path := home / Path(name).expanduser()).is_file()]
    return {"argv": [program, *argv[1:]], "cwd": cwd, "env": env}, files


def resolve_program(declared: dict[str, Any], folders: Folders, system: System) -> Resolved:
    fields.mapping(declared, "simulator", ("timeout", *Program.settings), ["argv"])
    resolved = {key: value for key, value in declared.items() if value is not None}
    for key in ("templates", "files"):
        resolved[key] = _sources(declared.get(key) or {}, folders, f"simulator.{key}")
    if "scenario" in resolved:
        resolved["scenario"] = _scenarios(declared["scenario"], folders, system)
    argv = [str(argument) for argument in fields.sequence(declared["argv"], "simulator.argv")]
    if argv and placeholders(argv[0]):
        raise GenTVError("the program, first in simulator.argv, cannot hold a placeholder. Give its name or path.")
    # The program runs in a new folder, so a script that is not copied there needs its full path.
    written = {*resolved["templates"], *resolved["files"]}
    given = [each for each in argv[1:] if Path(each).as_posix() not in written and not placeholders(each)]
    scripts = {
        each: str(home / Path(each).expanduser()) for each in _scripts(["", *given]) if (home := home_of(each, folders))
    }
    # A dash stands in for each argument that names no file yet, so that it is not looked for.
    existing = [scripts.get(each, each) if each in given else "-" for each in argv[1:]]
    command, files = resolve_command({"argv": [*argv[:1], *existing], "env": declared.get("env")}, folders, system)
    resolved |= {
        "argv": [command["argv"][0], *(scripts.get(each, each) for each in argv[1:])],
        "env": command["env"],
        "paths": {"home": folders[0]},
        "points": {signal.name: signal.points for signal in system.space.signals},
        "lists": {name: _fields(each) for name, each in system.space.inputs.items() if each.is_list},
        "optional": [name for name, each in system.space.declaration["inputs"].items() if "when" in each],
    }
    program = Program(**resolved | {"paths": resolved["paths"] | dict.fromkeys(system.artifacts, "")})
    program.check_inputs(system.space.declaration["inputs"])
    _check_outputs(program, system, "exit_codes" in resolved)
    files += [*resolved["templates"].values(), *resolved["files"].values()]
    for scenario in dict.fromkeys(program.scenarios.values()):
        categories = {
            name: domain.values for name, domain in system.space.inputs.items() if domain.values and domain.is_text
        }
        files += filter(Path.exists, scenario.files(categories))
    return resolved, files


def resolve_fmu(declared: dict[str, Any], folders: Folders, system: System) -> Resolved:
    fields.mapping(declared, "simulator", ("timeout", *Fmu.settings), ["path"])
    path = find_path(fields.text(declared["path"], "simulator.path"), folders, "the FMU")
    signals = {
        signal.name: {"times": [span.start for span in signal.spans], "linear": signal.linear}
        for signal in system.space.signals
    }
    duration = system.space.declaration.get("duration")
    return declared | {"path": str(path), "duration": duration, "signals": signals}, [path]


def resolve_recorded(declared: dict[str, Any], folders: Folders, system: System) -> Resolved:
    tables = fields.mapping(declared, "simulator", ("tables", "timeout"), ["tables"])["tables"]
    names = [tables] if isinstance(tables, str) else fields.sequence(tables, "simulator.tables")
    paths = [find_path(fields.text(name, "a table"), folders, "the table") for name in names]
    spellings: dict[str, list[str]] = {}
    for name, texts in (output for each in system.requirements for output in each.outputs.items()):
        spellings[name] = sorted({*spellings.get(name, ()), *texts})
    return {"tables": paths, "spellings": spellings}, paths


RESOLVERS = {"Command": resolve_command, "Program": resolve_program, "Fmu": resolve_fmu, "Recorded": resolve_recorded}


def _sources(given: Any, folders: Folders, where: str) -> dict[str, Path]:
    """Each file under its name in the execution's folder. A file that is given in a list keeps its own name."""
    if isinstance(given, list):
        given = {Path(fields.text(each, f"an entry of {where}")).name: each for each in given}
    listed = fields.mapping(given, where).items()
    return {name: find_path(fields.text(path, f"{where}.{name}"), folders, f"{where}:") for name, path in listed}


def _scenarios(given: Any, folders: Folders, system: System) -> Path | dict[str, dict[Any, Path]]:
    where = "simulator.scenario"
    if not isinstance(given, Mapping):
        return find_path(fields.text(given, where), folders, "the scenario")
    kinds = {name: each.values for name, each in system.space.inputs.items() if each.kind == "category"}
    if len(fields.mapping(given, where, kinds)) != 1:
        raise GenTVError(f"{where} is a file, or one category with a file for each value, as in kind: {{a: a.xosc}}.")
    ((name, files),) = given.items()
    files = fields.mapping(files, where := f"{where}.{name}", kinds[name], kinds[name])  # type: ignore[arg-type]
    return {
        name: {value: find_path(fields.text(path, where), folders, "the scenario") for value, path in files.items()}
    }


def _fields(domain: Domain) -> tuple[str, ...]:
    return domain.element.names if isinstance(domain, ListDomain) else ("x", "y")


def _check_outputs(program: Program, system: System, has_exit_codes: bool) -> None:
    for name in (name for each in system.requirements for name in each.outputs if name not in each.inputs):
        if name == EXIT_CODE and not has_exit_codes:
            raise GenTVError(
                f"passes_if reads {EXIT_CODE}, but any code except 0 counts as a crash. "
                "List those that are results, as in `exit_codes: [0, 1]` under `simulator`."
            )
        if program.output_names is not None and name not in program.output_names:
            problem = unknown("output", name, program.output_names)
            raise GenTVError(
                f"passes_if: {problem} Say where it comes from, with `stdout`, `trace` or `tables` under `simulator`."
            )


def _scripts(argv: list[str]) -> Iterable[str]:
    for before, argument in pairwise(argv):
        if before == "-m":
            yield from (argument.replace(".", "/") + ending for ending in (".py", "/__main__.py"))
        elif argument.lower().endswith(SCRIPT_SUFFIXES) and not argument.startswith("-"):
            yield argument
