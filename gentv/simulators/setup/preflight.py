"""Finds the mistakes in a `simulator` section before any job starts. A user's module is read, never imported."""

import ast
import importlib.util
import logging
import pkgutil
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from gentv.data.amounts import unprefixed
from gentv.data.system import System
from gentv.data.traces import OVER_TIME, TIME
from gentv.errors import GenTVError, about, unknown
from gentv.simulators.fmu import Fmu
from gentv.simulators.fmu.adapter import MOST_TRACE_VALUES
from gentv.simulators.program.placeholders import TemplateFile
from gentv.simulators.setup.locating import Target
from gentv.simulators.setup.spec import KINDS, SimulatorSpec, read_spec

log = logging.getLogger(__name__)
_SPICE_ANALYSIS = re.compile(r"^\.(tran|ac|dc|op|noise|control|param|subckt)\b", re.IGNORECASE | re.MULTILINE)


def check_simulator(system: System) -> None:
    spec = read_spec(system)
    with about(f"system {system.name!r}"):
        if system.artifacts and spec.kind in ("Fmu", "Recorded"):
            raise GenTVError(f"{spec.kind} takes no artifacts. Remove them.")
        if spec.kind == "Fmu":
            _check_fmu(Fmu(**spec.resolved), system)
        if spec.kind == "Program":
            for path in spec.resolved["templates"].values():
                _warn_of_lost_prefixes(TemplateFile(Path(path)), system)
        if spec.target:
            check_call(spec.target, ["inputs", "seed"], [*spec.resolved, *system.artifacts])
            if spec.target.built_in:
                _check_built_in(spec)


def check_call(target: Target, positional: Sequence[str], keywords: Collection[str]) -> None:
    """Refuse a target that is absent or cannot take these arguments. A class gets the keywords only."""
    if target.file.suffix != ".py":
        return
    try:
        module = ast.parse(target.file.read_bytes(), str(target.file))
    except (SyntaxError, ValueError) as error:
        raise GenTVError(f"{target.file} is not valid Python: {error}.") from None
    name = target.attribute.split(".")[0]
    mentioned = {getattr(node, field, None) for node in ast.walk(module) for field in ("name", "asname", "id")}
    defined = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    if not mentioned & {name, "*", "__getattr__"}:
        adapters = KINDS if target.module == "gentv.simulators" else ()
        raise unknown(f"function or class of {target.module}", name, [*defined, *adapters])
    found = defined.get(target.attribute)
    if isinstance(found, ast.ClassDef):
        positional = ["self"]
        found = next((f for f in found.body if isinstance(f, ast.FunctionDef) and f.name == "__init__"), None)
    # What is inherited, decorated or assigned cannot be read off the source; the first execution will tell.
    if found is not None and not found.decorator_list:
        _check_arguments(str(target), found.args, positional, keywords)


def _check_arguments(name: str, given: ast.arguments, positional: Sequence[str], keywords: Collection[str]) -> None:
    ordered = [each.arg for each in (*given.posonlyargs, *given.args)]
    if len(ordered) < len(positional) and not given.vararg:
        raise GenTVError(f"{name} must take ({', '.join(positional)}) as its first arguments.")
    accepted = [*ordered[len(positional) :], *(each.arg for each in given.kwonlyargs)]
    for keyword in keywords:
        if keyword not in accepted and not given.kwarg:
            raise unknown(f"setting of {name}", keyword, accepted)
    required = ordered[len(positional) : len(ordered) - len(given.defaults)]
    required += [each.arg for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True) if default is None]
    if missing := [each for each in required if each not in keywords]:
        raise GenTVError(f"{name} needs the setting {missing[0]!r}. Add it beside `_target_`.")


def _check_built_in(spec: SimulatorSpec) -> None:
    built_in = pkgutil.resolve_name(str(spec.target))
    requires = getattr(built_in, "requires", {})
    for module, extra in requires.items():
        if importlib.util.find_spec(module) is None:
            raise GenTVError(f"its simulator needs {module}. Install it with `pip install 'gentv[{extra}]'`.")
    if isinstance(built_in, type) and not requires and not spec.system.artifacts:
        simulator = built_in(**spec.resolved)
        if hasattr(simulator, "check_timing"):
            simulator.check_timing(spec.system.space)


def _warn_of_lost_prefixes(template: TemplateFile, system: System) -> None:
    """SPICE knows no units, so it takes the 47 of an input in µH for 47 H."""
    if not _SPICE_ANALYSIS.search(template.text):
        return
    for name in system.space.names:
        unit = system.space.unit(name)
        if unit != unprefixed(unit) and re.search(
            rf"\{{\{{ *{re.escape(name)} *\}}\}}(?![\w*/]| *[*/])", template.text
        ):
            prefix = {"µ": "u", "μ": "u", "M": "Meg"}.get(unit[0], unit[0])
            log.warning(
                f"{template.path.name} gets {name} as a number of {unit}, but SPICE reads a bare number as "
                f"{unprefixed(unit)}. Write {{{{{name}}}}}{prefix} there, unless the netlist scales it itself."
            )


def _check_fmu(fmu: Fmu, system: System) -> None:
    fmu.check_space(system.space)
    traced = fmu.traced((fmu.timing.stop - fmu.timing.start) / fmu.timing.step + 2)
    outputs: dict[str, object] = dict.fromkeys(fmu.output_names)
    if traced:
        outputs |= {TIME: []} | {name + OVER_TIME: [] for name in traced}
    for requirement in system.requirements:
        if requirement.temporal and not traced and fmu.traced(0):
            raise GenTVError(
                f"{requirement} needs traces, but the FMU's would hold over {MOST_TRACE_VALUES:,} numbers. "
                "Name fewer `outputs` or set a longer `step` under `simulator`."
            )
        if problem := requirement.misfit(outputs):
            raise GenTVError(f"{problem}.")
    if fmu.timing.guessed:
        log.warning(
            "The FMU of %s runs for %g s in steps of %g s, and anything later or briefer is missed. "
            "It does not say what it needs, so set %s under `simulator`.",
            system.name,
            fmu.timing.stop - fmu.timing.start,
            fmu.timing.step,
            " and ".join(f"`{each}`" for each in fmu.timing.guessed),
        )
