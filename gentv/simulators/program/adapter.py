"""One execution of a program: write its input files, run it, and read its outputs."""

import os
import re
import shutil
import tempfile
import threading
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from gentv.data import fields
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.simulators.outputs import Outputs, SimulationError, cut_short
from gentv.simulators.processes.child import Child, Started
from gentv.simulators.program.file_settings import inside, read_file_settings
from gentv.simulators.program.placeholders import (
    INDEX,
    TemplateFile,
    fill_argument,
    fill_arguments,
    is_absent,
    list_placeholders,
    placeholders,
)
from gentv.simulators.program.stdout import printed_outputs, read_error_if, read_style

if TYPE_CHECKING:
    from gentv.formats.openscenario.template import Template

EXIT_CODE = "exit_code"
# SPICE says so when it gives up, and then writes the trace so far and exits with 0.
_GAVE_UP = re.compile(r"simulation\(s\) aborted")
# esmini says so, and then plays something else, such as its default controller, and exits with 0.
_PLAYS_ANOTHER = re.compile(r"\[error\].*(Unsupported controller type|Failed to find road)")


class Program:
    """Fills a test's values into `argv`, `env` and `templates`, and runs the program in a new folder, with no shell.

    `templates` and `files` map names in that folder to the files that they are filled in or copied from. `scenario` is
    an OpenSCENARIO template, or `{INPUT: {VALUE: template}}`. It stops after `time_limit` simulated seconds. The
    outputs are `exit_code`, and those that `stdout`, `trace` and `tables` describe. A line of its output that matches
    `error_if` makes the execution an error. `paths` are more placeholders. `points` names each signal's control
    points, `lists` the fields of each list and path, and `optional` the inputs that a test may lack, all from the
    system's file.
    """

    settings: ClassVar = (
        *("argv", "env", "templates", "files", "scenario", "time_limit"),
        *("exit_codes", "error_if", "stdout", "trace", "tables"),
    )

    def __init__(
        self,
        argv: Sequence[str],
        *,
        env: Mapping[str, str] | None = None,
        templates: Mapping[str, PathLike] | None = None,
        files: Mapping[str, PathLike] | None = None,
        scenario: PathLike | Mapping[str, Mapping[Any, PathLike]] | None = None,
        time_limit: float | None = None,
        exit_codes: Sequence[int] = (0,),
        stdout: str | Mapping[str, str] | None = None,
        trace: str | Mapping[str, Any] | Sequence[Any] | None = None,
        tables: Mapping[str, Any] | Sequence[Any] | None = None,
        error_if: str | Sequence[str] | None = None,
        timeout: float | None = None,
        paths: Mapping[str, PathLike] | None = None,
        points: Mapping[str, Sequence[str]] | None = None,
        lists: Mapping[str, Sequence[str]] | None = None,
        optional: Sequence[str] = (),
        cancel: threading.Event | None = None,
    ) -> None:
        self.argv = [str(argument) for argument in argv]
        self.env = {name: str(value) for name, value in (env or {}).items()}
        self.templates = {inside(name): TemplateFile(Path(path)) for name, path in (templates or {}).items()}
        self.files = {inside(name): Path(path) for name, path in (files or {}).items()}
        self.exit_codes = [fields.whole(each, "an exit code") for each in fields.sequence(exit_codes, "exit_codes")]
        self.stdout = read_style(stdout)
        self.output_files = read_file_settings(trace, tables, on_stdout=self.stdout == "trace")
        self.error_if = read_error_if(error_if)
        self.last: Started | None = None
        """Its latest execution, whatever came of it."""
        self.timeout, self._cancel = timeout, cancel
        self._paths = {name: Path(path) for name, path in (paths or {}).items()}
        self._points, self._lists, self._optional = points or {}, lists or {}, optional
        self._parts = {name: [f"{name}.{each}" for each in (*own, INDEX)] for name, own in self._lists.items()}
        self._parts |= {name: list(each) for name, each in self._points.items()}
        self.scenarios: dict[Any, Template] = {}
        """By the value of the input that picks one, or under None."""
        self._picked_by = None
        if time_limit is not None and (scenario is None or not self.output_files):
            raise GenTVError("time_limit needs a `scenario` to end, and a `trace` to show it. Else use `timeout`.")
        if scenario is not None:
            from gentv.formats.openscenario import template

            by_value: Mapping[Any, PathLike]
            self._picked_by, by_value = (
                next(iter(scenario.items())) if isinstance(scenario, Mapping) else (None, {None: scenario})
            )
            read = {path: template.Template(path, time_limit) for path in dict.fromkeys(map(Path, by_value.values()))}
            self.scenarios = {value: read[Path(path)] for value, path in by_value.items()}
            self.error_if = [*self.error_if, _PLAYS_ANOTHER]

    @property
    def log(self) -> str:
        """The end of what its latest execution printed."""
        return self.last.child.log() if self.last else ""

    @property
    def output_names(self) -> list[str] | None:
        """None where only an execution can tell."""
        return None if self.output_files or isinstance(self.stdout, str) else [EXIT_CODE, *(self.stdout or ())]

    def check_inputs(self, names: Collection[str]) -> None:
        """Refuse a placeholder that is no input, and an input that would never reach the program."""
        patterns = {f"the argument {each!r}": each for each in self.argv}
        patterns |= {f"env.{name}": value for name, value in self.env.items()}
        patterns |= {f"the template {each.path.name}": each.text for each in self.templates.values()}
        known = [*names, *(part for each in self._parts.values() for part in each), "seed", "folder", *self._paths]
        if self.scenarios:
            known.append("scenario")
        used = set()
        for where, pattern in patterns.items():
            for name in placeholders(pattern):
                if name not in known:
                    raise GenTVError(f"in {where}: {unknown('placeholder', name, known)}")
                used.add(name)
        unused = [name for name in names if used.isdisjoint([name, *self._parts.get(name, ())])]
        if self.scenarios:
            if "scenario" not in used:
                raise GenTVError('the program is never given its scenario. Put "{{scenario}}" in argv.')
            taken = {self._picked_by, *(name for each in self.scenarios.values() for name in each.parameters)}
            next(iter(self.scenarios.values())).check_inputs(name for name in unused if name not in taken)
        elif unused:
            raise GenTVError(
                f"the input {unused[0]!r} never reaches the program. Put {{{{{unused[0]}}}}} in argv or in a template."
            )

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        with tempfile.TemporaryDirectory(prefix="gentv-", ignore_cleanup_errors=True) as folder:
            return self.run_in(Path(folder), inputs, seed)

    def run_in(self, folder: Path, inputs: Mapping[str, Any], seed: int) -> Outputs:
        """One execution in an empty folder, which is left as the program leaves it."""
        self.last = None
        self.check_inputs([*inputs, *self._optional])
        values = self._prepare(folder, inputs, seed)
        # Windows hands the arguments of a batch file to its shell.
        batch = self.argv[0].lower().endswith((".bat", ".cmd"))
        argv = [self.argv[0], *fill_arguments(self.argv[1:], values, batch)]
        env = {name: fill_argument(value, values) for name, value in self.env.items() if not is_absent(value, values)}
        child = Child(argv, folder, os.environ | env, self._cancel, [*self.error_if, _GAVE_UP])
        self.last = Started(argv, folder, env, b"", child)
        try:
            return self._outputs(folder, child, inputs)
        except GenTVError as error:
            raise SimulationError(str(error).rstrip("."), self.log) from None
        except SimulationError as error:
            error.log = self.log
            raise

    def _prepare(self, folder: Path, inputs: Mapping[str, Any], seed: int) -> dict[str, Any]:
        """Write the execution's files, and return the value of each placeholder."""
        values: dict[str, Any] = {"seed": seed, "folder": folder, **self._paths, **inputs}
        for name in (name for name in self._optional if name not in inputs):
            values |= dict.fromkeys([name, *self._parts.get(name, ())])
        for name in self._lists.keys() & inputs.keys():
            values |= list_placeholders(name, self._lists[name], inputs[name])
        for signal, points in (each for each in self._points.items() if each[0] in inputs):
            # The control points are among the samples of an interpolated signal, equally spaced.
            step = max(1, (len(inputs[signal]) - 1) // max(1, len(points) - 1))
            values |= dict(zip(points, inputs[signal][::step], strict=True))
        written = [each.file for each in self.output_files if each.file]
        for name in (*self.files, *self.templates, *written):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, path in self.files.items():
            (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / name)
        for name in written:
            # An output file that was copied in with `files` is left over from an earlier run.
            (folder / name).unlink(missing_ok=True)
        if scenario := self._scenario(inputs):
            values["scenario"] = folder / scenario.path.name
            try:
                values["scenario"].write_bytes(scenario.concrete(inputs))
            except GenTVError as error:
                raise SimulationError(str(error).rstrip(".")) from None
        for name, template in self.templates.items():
            (folder / name).write_bytes(template.filled(name, values))
        return values

    def _scenario(self, inputs: Mapping[str, Any]) -> "Template | None":
        value = inputs.get(self._picked_by) if self._picked_by else None
        if self.scenarios and value not in self.scenarios:
            raise SimulationError(f"simulator.scenario has no file for the {self._picked_by} {value!r}")
        return self.scenarios.get(value)

    def _outputs(self, folder: Path, child: Child, inputs: Mapping[str, Any]) -> Outputs:
        scenario = self._scenario(inputs)
        try:
            child.run(b"", self.timeout, self.exit_codes)
        except SimulationError as error:
            child.close()
            if error.timeout is not None and not self._error_line(child):
                error.outputs = self._written_so_far(folder, child, str(error))
                if scenario and error.outputs:
                    error.outputs = scenario.played(inputs, error.outputs)
            raise
        finally:
            child.close()
        if line := self._error_line(child):
            why = (
                "so it did not play the scenario"
                if _PLAYS_ANOTHER.search(line)
                else "which error_if counts as an error"
            )
            raise SimulationError(f"it printed {line!r}, {why}")
        if (code := child.returncode or 0) not in self.exit_codes:
            raise SimulationError("it exited with code 0, which is not among its exit_codes")
        printed = bytes(child.stdout.data)
        if self.stdout == "trace" and len(printed) >= child.stdout.size:
            raise SimulationError(f"its trace on stdout is over {child.stdout.size // 2**20} MiB; write it to a file")
        outputs = printed_outputs(printed, self.stdout) if self.stdout not in (None, "trace") else {}
        outputs.pop(EXIT_CODE, None)
        if line := child.stderr.found.get(_GAVE_UP) or child.stdout.found.get(_GAVE_UP):
            outputs = cut_short(outputs, f"it printed {line!r}")
        if self.output_files:
            from gentv.simulators.program.collecting import read_outputs

            outputs |= read_outputs(self.output_files, folder, printed)
        return {EXIT_CODE: code} | (scenario.played(inputs, outputs) if scenario else outputs)

    def _error_line(self, child: Child) -> str | None:
        """The line that `error_if` matched. Even a blank one must count, so it is given as a line break."""
        found = child.stdout.found | child.stderr.found
        return next((found[each] or "\n" for each in self.error_if if each in found), None)

    def _written_so_far(self, folder: Path, child: Child, why: str) -> Outputs | None:
        """Traces and tables only: a single value that was printed on the way is no result."""
        from gentv.simulators.program.collecting import read_unfinished_outputs

        printed = bytes(child.stdout.data) if len(child.stdout.data) < child.stdout.size else b""
        outputs = read_unfinished_outputs(self.output_files, folder, printed)
        return cut_short(outputs, why) if outputs else None
