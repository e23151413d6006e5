"""A command-line simulator as it is, with no wrapper."""

import os
import shutil
import tempfile
import threading
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, ClassVar

from gentv.data import fields
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.simulators.outputs import Outputs, SimulationError
from gentv.simulators.placeholders import TemplateFile, fill_argument, placeholders
from gentv.simulators.process import Child
from gentv.simulators.stdout import printed_outputs, read_style

EXIT_CODE = "exit_code"


class Program:
    """Fills a test's values into `argv`, `env` and `templates`, and runs the program in a new folder, with no shell.

    `templates` and `files` map names in that folder to the files that they are filled in or copied from. `scenario` is
    an OpenSCENARIO template. The outputs are `exit_code`, and those that `stdout` and `trace` describe. `paths` are
    more placeholders, and `points` names each signal's control points; both come from the system's file.
    """

    settings: ClassVar = ("argv", "env", "templates", "files", "scenario", "exit_codes", "stdout", "trace")

    def __init__(
        self,
        argv: Sequence[str],
        *,
        env: Mapping[str, str] | None = None,
        templates: Mapping[str, PathLike] | None = None,
        files: Mapping[str, PathLike] | None = None,
        scenario: PathLike | None = None,
        exit_codes: Sequence[int] = (0,),
        stdout: str | Mapping[str, str] | None = None,
        trace: str | Mapping[str, Any] | None = None,
        timeout: float | None = None,
        paths: Mapping[str, PathLike] | None = None,
        points: Mapping[str, Sequence[str]] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.argv = [str(argument) for argument in argv]
        self.env = {name: str(value) for name, value in (env or {}).items()}
        self.templates = {_inside(name): TemplateFile(Path(path)) for name, path in (templates or {}).items()}
        self.files = {_inside(name): Path(path) for name, path in (files or {}).items()}
        self.exit_codes = [fields.whole(each, "an exit code") for each in fields.sequence(exit_codes, "exit_codes")]
        self.stdout = read_style(stdout)
        self.trace_file, self.trace_format = _read_trace_setting(trace, on_stdout=self.stdout == "trace")
        self.timeout, self._cancel = timeout, cancel
        self._paths = {name: Path(path) for name, path in (paths or {}).items()}
        self._points = points or {}
        self.scenario = None
        if scenario is not None:
            from gentv.formats.openscenario.template import Template

            self.scenario = Template(Path(scenario))

    @property
    def output_names(self) -> list[str] | None:
        """None where only an execution can tell."""
        return None if self.trace_file or isinstance(self.stdout, str) else [EXIT_CODE, *(self.stdout or ())]

    def check_inputs(self, names: Collection[str]) -> None:
        """Refuse a placeholder that is no input, and an input that would never reach the program."""
        patterns = {f"the argument {each!r}": each for each in self.argv}
        patterns |= {f"env.{name}": value for name, value in self.env.items()}
        patterns |= {f"the template {each.path.name}": each.text for each in self.templates.values()}
        own = ["seed", "folder", *self._paths, *["scenario"] * bool(self.scenario)]
        known = [*names, *(point for each in self._points.values() for point in each), *own]
        used = set()
        for where, pattern in patterns.items():
            for name in placeholders(pattern):
                if name not in known:
                    raise GenTVError(f"in {where}: {unknown('placeholder', name, known)}")
                used.add(name)
        unused = [name for name in names if used.isdisjoint([name, *self._points.get(name, ())])]
        if self.scenario and "scenario" not in used:
            raise GenTVError('the program is never given its scenario. Put "{{scenario}}" in argv.')
        if self.scenario:
            self.scenario.check_inputs(unused)
        elif unused:
            raise GenTVError(
                f"the input {unused[0]!r} never reaches the program. Put {{{{{unused[0]}}}}} in argv or in a template."
            )

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        self.check_inputs(inputs)
        with tempfile.TemporaryDirectory(prefix="gentv-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            values = self._prepare(folder, inputs, seed)
            # Windows hands the arguments of a batch file to its shell.
            batch = self.argv[0].lower().endswith((".bat", ".cmd"))
            argv = [self.argv[0], *(fill_argument(each, values, batch) for each in self.argv[1:])]
            env = {name: fill_argument(value, values) for name, value in self.env.items()}
            child = Child(argv, folder, os.environ | env, self._cancel)
            try:
                return {EXIT_CODE: self._run(child)} | self._outputs(folder, child)
            except (SimulationError, GenTVError) as error:
                # Many simulators explain themselves on stdout.
                log = child.stderr.text() or child.stdout.text()[-child.stderr.size :]
                raise SimulationError(str(error).rstrip("."), log, getattr(error, "timeout", None)) from None

    def _prepare(self, folder: Path, inputs: Mapping[str, Any], seed: int) -> dict[str, Any]:
        """Write the execution's files, and return the value of each placeholder."""
        values: dict[str, Any] = {"seed": seed, "folder": folder, **self._paths, **inputs}
        for signal, points in self._points.items():
            # The control points are among the samples of an interpolated signal, equally spaced.
            step = max(1, (len(inputs[signal]) - 1) // max(1, len(points) - 1))
            values |= dict(zip(points, inputs[signal][::step], strict=True))
        for name in (*self.files, *self.templates, *filter(None, [self.trace_file])):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, path in self.files.items():
            (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / name)
        if self.trace_file:
            # One that was copied in is of an earlier run.
            (folder / self.trace_file).unlink(missing_ok=True)
        if self.scenario:
            values["scenario"] = folder / self.scenario.path.name
            test = {name: value for name, value in inputs.items() if name in self.scenario.parameters}
            try:
                values["scenario"].write_bytes(self.scenario.concrete(test))
            except GenTVError as error:
                raise SimulationError(str(error).rstrip(".")) from None
        for name, template in self.templates.items():
            (folder / name).write_bytes(template.filled(name, values))
        return values

    def _run(self, child: Child) -> int:
        try:
            child.run(b"", self.timeout, self.exit_codes)
        finally:
            child.close()
        if (code := child.returncode or 0) not in self.exit_codes:
            raise SimulationError("it exited with code 0, which is not among its exit_codes")
        return code

    def _outputs(self, folder: Path, child: Child) -> Outputs:
        from gentv.formats.logs import read_trace

        printed = bytes(child.stdout.data)
        if self.stdout == "trace":
            if len(printed) >= child.stdout.size:
                raise SimulationError(
                    f"its trace on stdout is over {child.stdout.size // 2**20} MiB; write it to a file"
                )
            return read_trace(printed, self.trace_format, "its stdout")
        outputs = printed_outputs(printed, self.stdout) if self.stdout else {}
        outputs.pop(EXIT_CODE, None)
        if self.trace_file is None:
            return outputs
        if not (folder / self.trace_file).is_file():
            written = ", ".join(sorted(each.name for each in folder.iterdir())[:10]) or "nothing"
            raise SimulationError(f"it wrote no {self.trace_file}; its folder held {written}")
        return outputs | read_trace(folder / self.trace_file, self.trace_format, self.trace_file)


def _read_trace_setting(given: Any, on_stdout: bool) -> tuple[str | None, Any]:
    from gentv.formats.logs import TraceFormat

    if given is None:
        return None, None
    keys = ["time", "signals", "blanks", "encoding", "decimal", *["file"] * (not on_stdout)]
    spec = fields.mapping({"file": given} if isinstance(given, str) else given, "trace", keys, keys[5:])
    signals = spec.pop("signals", None)
    if signals is not None:
        signals = tuple(fields.text(each, "a signal") for each in fields.sequence(signals, "trace.signals"))
    texts = {key: fields.text(value, f"trace.{key}") for key, value in spec.items()}
    fields.choice(texts.get("blanks", "gap"), "trace.blanks", ("gap", "hold"))
    file = None if on_stdout else _inside(texts.pop("file"))
    return file, TraceFormat(signals=signals, **texts)


def _inside(name: Any) -> str:
    """Executions run side by side, so each must keep to its own folder."""
    path = PureWindowsPath(fields.text(name, "the name of a file"))
    if path.anchor or ".." in path.parts or not path.parts:
        raise GenTVError(f"{name!r} lies outside the execution's own folder. Give a plain name, such as {path.name!r}.")
    return path.as_posix()
