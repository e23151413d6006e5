"""A Functional Mock-up Unit as a simulator, through FMPy."""

import shutil
import weakref
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from gentv.data import fields
from gentv.errors import GenTVError, unknown
from gentv.files import PathLike
from gentv.simulators.outputs import Outputs, SimulationError, plain_outputs

if TYPE_CHECKING:
    import numpy as np

MISSING_EXTRA = "an FMU needs FMPy. Install it with `pip install 'gentv[fmu]'`."


class Fmu:
    """Inputs set the FMU's variables of the same name, or of the name that `variables` gives.

    Each output `y` is reported at its end, and as `y_min` and `y_max` over the run. `signals` gives each signal's
    `times` and whether it is `linear`; it and `duration` come from the system's file.
    """

    revision: ClassVar[int] = 1
    """Raised when results change, so that journalled ones are not reused."""
    settings: ClassVar = ("path", "stop_time", "step", "variables", "start_values", "outputs", "seed_variable")

    def __init__(
        self,
        path: PathLike,
        stop_time: float | None = None,
        step: float | None = None,
        variables: Mapping[str, str] | None = None,
        start_values: Mapping[str, Any] | None = None,
        outputs: Sequence[str] | None = None,
        seed_variable: str | None = None,
        duration: float | None = None,
        signals: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        self.path = Path(path)
        self.description = _describe(self.path)
        self.causality = {variable.name: variable.causality for variable in self.description.modelVariables}
        stop_time = duration if stop_time is None else stop_time
        self.stop_time = None if stop_time is None else fields.number(stop_time, "stop_time", 1e-12)
        self.step = None if step is None else fields.number(step, "step", 1e-12)
        self.variables = fields.mapping(variables or {}, "variables")
        self.start_values = fields.mapping(start_values or {}, "start_values")
        declared = [name for name, causality in self.causality.items() if causality == "output"]
        self.outputs = declared if outputs is None else fields.sequence(outputs, "outputs")
        self.seed_variable = seed_variable
        self.signals = signals or {}
        for name in (*self.variables.values(), *self.start_values, *self.outputs, *filter(None, [seed_variable])):
            fields.choice(name, f"variable of {self.path.name}", self.causality)
        self._unpacked: str | None = None

    @property
    def output_names(self) -> list[str]:
        return [name + ending for name in self.outputs for ending in ("", "_min", "_max")]

    def check_inputs(self, names: Collection[str]) -> None:
        settable = [each.name for each in self.description.modelVariables if each.start is not None]
        for name in self.variables:
            fields.choice(name, "input under `variables`", names)
        for name in names:
            variable = self.variables.get(name, name)
            if variable not in settable and self.causality.get(variable) != "input":
                problem = unknown(f"settable variable of {self.path.name}", variable, settable)
                raise GenTVError(f"{problem} Map the input to one under `variables`.")
            if name in self.signals and self.causality[variable] != "input":
                raise GenTVError(f"{name!r} is a signal, but {variable!r} is not an input of the FMU. Make it real.")

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        import fmpy

        self.check_inputs(inputs)
        if self._unpacked is None:
            self._unpacked = fmpy.extract(self.path)
            weakref.finalize(self, shutil.rmtree, self._unpacked, ignore_errors=True)
        constants = {self.variables.get(name, name): v for name, v in inputs.items() if name not in self.signals}
        seeded = {self.seed_variable: seed} if self.seed_variable else {}
        result = fmpy.simulate_fmu(
            self._unpacked,
            validate=False,
            model_description=self.description,
            stop_time=self.stop_time,
            output_interval=self.step,
            start_values=self.start_values | constants | seeded,
            input=self._input_table(inputs),
            output=self.outputs,
        )
        if not len(result):
            raise SimulationError("the FMU ended before its first step")
        values = [
            value for name in self.outputs for value in (result[name][-1], result[name].min(), result[name].max())
        ]
        return plain_outputs(dict(zip(self.output_names, values, strict=True)))

    def _input_table(self, inputs: Mapping[str, Any]) -> "np.ndarray | None":
        """FMPy joins rows with straight lines, and reads two rows with one time as a step."""
        import numpy as np

        if not self.signals:
            return None
        times = np.unique([time for signal in self.signals.values() for time in signal["times"]])
        times = np.append(times, 2 * max(times[-1], self.stop_time or 1))
        columns = {"time": np.repeat(times, 2)}
        for name, signal in self.signals.items():
            points = np.asarray(inputs[name], dtype=float)
            if signal["linear"]:
                before = after = np.interp(times, signal["times"], points)
            else:
                after = points[np.searchsorted(signal["times"], times, side="right") - 1]
                before = np.append(after[0], after[:-1])
            columns[self.variables.get(name, name)] = np.column_stack([before, after]).ravel()
        rows = np.column_stack(list(columns.values()))
        rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
        return np.array([tuple(row) for row in rows], dtype=[(name, float) for name in columns])


def _describe(path: Path) -> Any:
    try:
        import fmpy
    except ImportError:
        raise GenTVError(MISSING_EXTRA) from None
    try:
        description, platforms = fmpy.read_model_description(path, validate=False), fmpy.supported_platforms(path)
    except Exception as error:  # FMPy raises whatever zipfile and lxml do, and bare Exception.
        raise GenTVError(f"{path} is not a readable FMU ({error}). Export it again.") from None
    if fmpy.platform not in platforms:
        raise GenTVError(
            f"{path} has no binary for {fmpy.platform}, only {', '.join(platforms) or 'a description'}. "
            "Export it for this platform or, if it holds its sources, run `fmpy compile` on it."
        )
    return description
