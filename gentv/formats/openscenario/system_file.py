"""An imported suite as the text of a system's file, ready for esmini, and of its table of tests."""

import csv
import io
import json
import os
import re
from pathlib import Path
from typing import Any

from gentv.errors import GenTVError, about
from gentv.formats.openscenario.constraints import constraints_of, is_number
from gentv.formats.openscenario.variation import Suite
from gentv.logic.printing import name_text

NUMBER_COLUMN = "permutation"
_TEXT = """\
{name}:
  description: {description}
  # esmini's log does not say whether the scenario was played to its end. If you know how many seconds each run lasts
  # at least, give them as `duration` here. A shorter log then cannot pass.
  inputs:
{inputs}
{constraints}\
  requirements:
    no_collision:
      # Every column of esmini's log can be read here, and a changed requirement executes nothing anew.
      # For a margin that tells near misses from safe runs, try {clearance}.
      passes_if: {passes_if}
      on_pass: {on_pass}
      on_fail: {on_fail}
  simulator:
    _target_: gentv.simulators.Program
    scenario: {scenario}
    argv:
      [esmini, --osc, "{{{{scenario}}}}", --headless, --fixed_timestep, "0.05", --collision, --csv_logger, trace.csv]
    trace: trace.csv
{time_limit}\
    # esmini takes a calculation that it cannot read, such as 1e-3 * 2 in a catalog, for text, and plays on.
    error_if: 'Expr \\$.* = [^=\\n]*([*%!&|(]| / |(?<![\\w.])[\\d.]+[eE][-+]?\\d)[^=\\n]*$'
  execution:
    timeout: 600  # seconds of real time, in case esmini hangs
    retries: 0  # esmini would do the same again
    stop_after: 50  # dozens of scenarios that cannot be played can lie in a row, also at the start of a suite
"""
_TIME_LIMIT = """\
    # Simulated seconds. A scenario that has not reached its stop trigger by then is ended. It fails if it has broken
    # the requirement already, and is an error otherwise.
    time_limit: 60
"""


def system_text(suite: Suite, variation: Path, folder: Path) -> str:
    """`folder` is where the file will lie."""
    with about(suite.template.path):
        ego = suite.template.entities.ego(suite.meanings)
    conditions, left_out = constraints_of(suite)
    constraints = ["  constraints:\n"] * bool(conditions) + [f"    - {_yaml(str(each))}\n" for each in conditions]
    if left_out:
        constraints.append(
            f"  # The suite also meets the constraints of {_yaml(left_out)}, which cannot be written here.\n"
        )
    return _TEXT.format(
        name=_yaml(re.sub(r"[^A-Za-z0-9_-]+", "_", variation.stem).strip("_-") or "scenario"),
        description=_yaml(f"the OpenSCENARIO variation {variation.name}"),
        inputs="\n".join(f"    {_yaml(name)}: {_domain(suite, name)}" for name in suite.tests),
        constraints="".join(constraints),
        clearance=_yaml(f"always({name_text(f'{ego}_clearance')} > 0)"),
        passes_if=_yaml(f"always({name_text(f'{ego}_collisions')} == 0)"),
        on_pass=_yaml(f"{ego} collides with nothing"),
        on_fail=_yaml(f"{ego} collides"),
        time_limit="" if suite.template.always_ends else _TIME_LIMIT,
        scenario=_yaml(_path_from(folder.resolve(), suite.template.path)),
    )


def tests_text(suite: Suite) -> str:
    columns: dict[str, Any] = {name: _cells(suite, name) for name in suite.tests}
    if suite.permutations is not None and NUMBER_COLUMN not in map(str.lower, columns):
        columns = {NUMBER_COLUMN: suite.permutations, **columns}
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def _cells(suite: Suite, name: str) -> list[str]:
    values = suite.tests[name].tolist()
    written = {value: suite.template.parameters[name].written(value) for value in set(values)}
    return [written[value] for value in values]


def _domain(suite: Suite, name: str) -> str:
    parameter, values = suite.template.parameters[name], suite.tests[name]
    if is_number(parameter):
        low, high = map(parameter.written, (values.min(), values.max()))
        return f"{{type: {'real' if parameter.type == 'double' else 'integer'}, low: {low}, high: {high}}}"
    categories = list(dict.fromkeys(_cells(suite, name)))
    if not all(map(str.strip, categories)):
        raise GenTVError(f"{name} is empty in some tests, which a table cannot tell from missing. Give it a value.")
    return f"{{type: category, values: {_yaml(categories)}}}"


def _path_from(folder: Path, path: Path) -> str:
    """Relative where the two can be moved together."""
    related = folder.parts[:2] == path.parts[:2]
    return Path(os.path.relpath(path, folder) if related else path).as_posix()


def _yaml(value: str | list[str]) -> str:
    """Text that neither YAML nor OmegaConf takes for anything else."""
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if re.fullmatch(r"[A-Za-z_]\w*", value, re.ASCII) and not re.fullmatch(
        r"(?i)y|n|yes|no|on|off|true|false|null", value
    ):
        return value
    quoted = json.dumps(re.sub(r"(\\*)\$\{", r"\1\1\\${", value), ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in quoted)
