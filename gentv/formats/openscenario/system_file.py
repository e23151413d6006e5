"""Imported suites as the text of a system's file, ready for esmini, and of its table of tests."""

import csv
import io
import json
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gentv.data.names import squeezed
from gentv.errors import GenTVError, about
from gentv.formats.openscenario.constraints import constraints_of, is_number
from gentv.formats.openscenario.variation import Suite
from gentv.logic.conditions import Condition, all_of, among, any_of, compare, variables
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
    # Every column of esmini's log can be read here, and a changed requirement executes nothing anew. There are
    # {signals} too.
    # For a margin that tells near misses from safe runs, try {clearance}.
{requirements}\
  simulator:
    _target_: gentv.simulators.Program
    scenario:{scenario}
    argv:
      [esmini, --osc, "{{{{scenario}}}}", --headless, --fixed_timestep, "0.05", --collision, --csv_logger, trace.csv]
    trace: trace.csv
    # Simulated seconds. A scenario that has not reached its stop trigger by then is ended. It fails if it has broken
    # the requirement already, and is an error otherwise.
    time_limit: {time_limit}
    # esmini takes a calculation that it cannot read, such as 1e-3 * 2 in a catalog, for text, and plays on.
    error_if: 'Expr \\$.* = [^=\\n]*([*%!&|(]| / |(?<![\\w.])[\\d.]+[eE][-+]?\\d)[^=\\n]*$'
  execution:
    timeout: 600  # seconds of real time, in case esmini hangs
    retries: 0  # esmini would do the same again
    stop_after: 50  # dozens of scenarios that cannot be played can lie in a row, also at the start of a suite
"""
_REQUIREMENT = """\
    {name}:
      passes_if: {passes_if}
      on_pass: {on_pass}
      on_fail: {on_fail}
"""
_LEAST_TIME_LIMIT = 60


class Families:
    """Imported suites as one. Unless it is a single variation, a category says which of them a test is of."""

    def __init__(self, suites: Mapping[Path, Suite]) -> None:
        self._paths, self._suites = list(suites), dict(zip(_kinds(list(suites)), suites.values(), strict=True))
        self._cells = {kind: {name: _cells(each, name) for name in each.tests} for kind, each in self._suites.items()}
        self._parameters = list(dict.fromkeys(name for each in suites.values() for name in each.tests))
        self._has_kinds = len(suites) > 1 or not self._parameters
        self._kind = self._unused("kind", "scenario_kind", "gentv_kind")

    def tests_text(self) -> str:
        label, rows = self._unused("name", "test_name", "test_id"), []
        for kind, suite in self._suites.items():
            numbers, cells = suite.permutations, self._cells[kind]
            for row in range(len(suite)):
                number = numbers[row] if numbers else row
                own = {label: f"{kind}_{number}" if suite.tests else kind, self._kind: kind} if self._has_kinds else {}
                own |= {NUMBER_COLUMN: str(number)} if numbers and self._unused(NUMBER_COLUMN, "") else {}
                rows.append(own | {name: each[row] for name, each in cells.items()})
        first = [name for name in (label, self._kind, NUMBER_COLUMN) if any(name in each for each in rows)]
        header = dict.fromkeys([*(name for name in first if name not in self._parameters), *self._parameters])
        writer = csv.DictWriter(text := io.StringIO(), list(header), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    def system_text(self, folder: Path, egos: Sequence[str] = ()) -> str:
        """`folder` is where the file will lie."""
        kinds_of: dict[str, list[str]] = {}
        for kind, suite in self._suites.items():
            with about(suite.template.path):
                kinds_of.setdefault(suite.template.entities.ego(suite.meanings, egos), []).append(kind)
        inputs = {self._kind: f"type: category, values: {_yaml(list(self._suites))}"} if self._has_kinds else {}
        inputs |= {name: self._declared(name) for name in self._parameters}
        files = {kind: _yaml(_path_from(folder.resolve(), each.template.path)) for kind, each in self._suites.items()}
        by_kind = "".join(f"\n        {_yaml(kind)}: {file}" for kind, file in files.items())
        ego, (first, *others) = next(iter(kinds_of)), self._paths
        return _TEXT.format(
            name=_yaml("scenarios" if others else next(iter(self._suites))),
            description=_yaml(
                f"{len(self._paths)} families of OpenSCENARIO scenarios"
                if others
                else f"the OpenSCENARIO {'variation' if self._parameters else 'scenario'} {first.name}"
            ),
            inputs="\n".join(f"    {_yaml(name)}: {{{each}}}" for name, each in inputs.items()),
            constraints=self._constraints(),
            signals=", ".join(_yaml(name_text(f"{ego}_{each}")) for each in ("speed", "ttc", "impact_speed")),
            clearance=_yaml(f"always({name_text(f'{ego}_clearance')} > 0)"),
            requirements="".join(self._requirement(*each, at) for at, each in enumerate(kinds_of.items(), 1)),
            time_limit=max(map(_time_limit, self._suites.values())),
            scenario=f"\n      {self._kind}:{by_kind}" if self._has_kinds else f" {next(iter(files.values()))}",
        )

    def _unused(self, *names: str) -> str:
        return next(name for name in names if squeezed(name) not in map(squeezed, self._parameters))

    def _among(self, kinds: Sequence[str]) -> str:
        return _yaml(str(among(compare(self._kind, "==", each) for each in kinds)))

    def _requirement(self, ego: str, kinds: list[str], number: int) -> str:
        text = _REQUIREMENT.format(
            name="no_collision" + f"_{number}" * (number > 1),
            passes_if=_yaml(f"always({name_text(f'{ego}_collisions')} == 0)"),
            on_pass=_yaml(f"{ego} collides with nothing"),
            on_fail=_yaml(f"{ego} collides"),
        )
        return text + f"      applies_if: {self._among(kinds)}\n" * (len(kinds) < len(self._suites))

    def _having(self, name: str) -> dict[str, Suite]:
        return {kind: each for kind, each in self._suites.items() if name in each.tests}

    def _is_number(self, name: str) -> bool:
        return all(is_number(each.template.parameters[name]) for each in self._having(name).values())

    def _values(self, name: str, kinds: Iterable[str]) -> list[str]:
        """The categories in these kinds, or the least and the greatest number."""
        cells = list(dict.fromkeys(cell for kind in kinds for cell in self._cells[kind][name]))
        return [min(cells, key=float), max(cells, key=float)] if self._is_number(name) else cells

    def _declared(self, name: str) -> str:
        values = self._values(name, having := self._having(name))
        when = f", when: {self._among(list(having))}" * (len(having) < len(self._suites))
        if self._is_number(name):
            is_real = any(each.template.parameters[name].type == "double" for each in having.values())
            return f"type: {'real' if is_real else 'integer'}, low: {values[0]}, high: {values[1]}{when}"
        if not all(map(str.strip, values)):
            raise GenTVError(f"{name} is empty in some tests, which a table cannot tell from missing. Give it a value.")
        return f"type: category, values: {_yaml(values)}{when}"

    def _constraints(self) -> str:
        """Each family's own, and its part of the values of a parameter that it shares with others."""
        lines, left_out = [], []
        for kind, suite in self._suites.items():
            conditions, unwritten = constraints_of(suite) if suite.tests else ([], [])
            conditions = [each for each in conditions if all(map(self._is_number, variables(each)))]
            for name in suite.tests:
                if set(own := self._values(name, [kind])) != set(self._values(name, self._having(name))):
                    conditions.append(_within(name, own, self._is_number(name)))
            others = [compare(self._kind, "!=", kind)] * (len(self._suites) > 1)
            lines += [f"    - {_yaml(str(any_of([*others, each])))}\n" for each in conditions]
            left_out += [name for name in unwritten if name not in left_out]
        remark = f"  # The suite also meets the constraints of {_yaml(left_out)}, which cannot be written here.\n"
        return "  constraints:\n" * bool(lines) + "".join(dict.fromkeys(lines)) + remark * bool(left_out)


def _kinds(paths: Sequence[Path]) -> list[str]:
    """The files' names, numbered where they repeat."""
    names, seen = [], Counter[str]()
    for path in paths:
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", path.stem).strip("_-") or "scenario"
        seen[squeezed(name)] += 1
        names.append(name if seen[squeezed(name)] == 1 else f"{name}-{seen[squeezed(name)]}")
    return names


def _cells(suite: Suite, name: str) -> list[str]:
    values = suite.tests[name].tolist()
    written = {value: suite.template.parameters[name].written(value) for value in set(values)}
    return [written[value] for value in values]


def _within(name: str, values: list[str], is_range: bool) -> Condition:
    if is_range:
        return all_of([compare(name, ">=", float(values[0])), compare(name, "<=", float(values[1]))])
    return among(compare(name, "==", each) for each in values)


def _time_limit(suite: Suite) -> int:
    """Well past the time at which the scenario means to stop. Even then its trigger may never fire."""
    latest = 0.0
    for texts in suite.template.stop_times:
        with suppress(ValueError):
            latest = max(latest, sum(max(map(float, suite.meanings(each))) for each in texts))
    return max(_LEAST_TIME_LIMIT, math.ceil(1.5 * min(latest, 1e9)))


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
