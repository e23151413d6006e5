"""The FMU simulator: a test's inputs become start values and signals, and what is recorded becomes outputs."""

import shutil
import weakref
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from gentv.data import fields
from gentv.errors import GenTVError, about, unknown
from gentv.files import PathLike
from gentv.simulators.fmu.timing import input_table, read_timing
from gentv.simulators.fmu.variables import Variable
from gentv.simulators.outputs import LARGEST_OUTPUTS, Outputs, SimulationError, plain_outputs
from gentv.simulators.processes.isolated import Isolated

if TYPE_CHECKING:
    from gentv.data.space import InputSpace

MISSING_EXTRA = "an FMU needs FMPy. Install it with `pip install 'gentv[fmu]'`."
MOST_TRACE_VALUES = LARGEST_OUTPUTS // 28
"""A number takes up to 26 bytes of JSON on its way out of the worker."""


class Fmu:
    """Inputs set the FMU's variables of the same name, or of the name that `variables` gives.

    Each output `y` is reported at its end, and as `y_min` and `y_max` over the run, and as the trace `y(t)`.
    `signals` gives each signal's `times` and whether it is `linear`; it and `duration` come from the system's file.
    docs/fmu.md explains the rest.
    """

    _used: ClassVar[set[str]] = set()
    """The FMUs that this process has instantiated."""
    settings: ClassVar = (
        *("path", "start_time", "stop_time", "step", "may_end_early"),
        *("variables", "start_values", "outputs", "seed_variable"),
    )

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
        start_time: float | None = None,
        may_end_early: bool = False,
    ) -> None:
        # To build the same simulator in another process.
        self._given = {name: value for name, value in locals().items() if name != "self"} | {"path": str(path)}
        self.path = Path(path)
        self.description = _describe(self.path)
        self._declared = {each.name: Variable(each) for each in self.description.modelVariables}
        self.timing = read_timing(self.description, start_time, stop_time, step, duration)
        self.may_end_early = fields.flag(may_end_early, "may_end_early")
        self.signals = signals or {}
        self.variables = fields.mapping(variables or {}, "variables")
        self.seed_variable = seed_variable
        start_values = fields.mapping(start_values or {}, "start_values")
        if outputs is None:
            outputs = [name for name, each in self._declared.items() if each.is_output and each.is_readable]
        self.outputs = fields.sequence(outputs, "outputs")
        for name in (*self.variables.values(), *start_values, *self.outputs, *filter(None, [seed_variable])):
            fields.choice(name, f"variable of {self.path.name}", self._declared)
        if unreadable := [name for name in self.outputs if not self._declared[name].is_readable]:
            raise GenTVError(f"{unreadable[0]!r} holds neither numbers nor text. Remove it from `outputs`.")
        self.start_values = {name: self._settable(name).converted(value) for name, value in start_values.items()}
        if seed_variable:
            self._settable(seed_variable).from_seed(0)
        self._unpacked: str | None = None

    @property
    def revision(self) -> int:
        """Raise it when a change to GenTV changes results. Revision 3 changed those of only two kinds of FMU."""
        return 3 if self.needs_new_process or any(self._declared[name].is_narrow for name in self.outputs) else 2

    @property
    def needs_new_process(self) -> bool:
        """Such an FMU keeps its state in global variables, where a second instance would find the first one's."""
        interface = self.description.coSimulation or self.description.modelExchange
        return bool(interface.canBeInstantiatedOnlyOncePerProcess)

    @property
    def output_names(self) -> list[str]:
        names = [name + ending for name in self.outputs for ending in self._declared[name].endings]
        return [*names, "end_time"] if self.may_end_early else names

    def traced(self, steps: float) -> list[str]:
        """The outputs that are reported as traces: all that are one number, or none if they would be too large."""
        names = [
            name for name in self.outputs if not (self._declared[name].is_text or self._declared[name].declared.shape)
        ]
        return names if "time" not in names and steps * (len(names) + 1) <= MOST_TRACE_VALUES else []

    def check_space(self, space: "InputSpace") -> None:
        """Refuse a space in which some test could not reach the FMU as it is."""
        first_points = {signal.name: signal.points[0] for signal in space.signals}
        for name, variable in self._targets(space.declaration["inputs"]).items():
            with about(f"input {name!r}"):
                if (domain := space.inputs[first_points.get(name, name)]).is_list:
                    raise GenTVError(f"an FMU's variable cannot take a {domain.kind}. Call the FMU from a function.")
                variable.check_domain(domain)

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        import fmpy

        from gentv.data.traces import OVER_TIME, TIME
        from gentv.simulators.fmu.stepping import simulate

        if self.needs_new_process and self.description.guid in self._used:
            return Isolated("gentv.simulators.Fmu", self._given)(inputs, seed)
        self._used.add(self.description.guid)
        start_values, signals = dict(self.start_values), {}
        for name, variable in self._targets(inputs).items():
            if name in self.signals:
                points = [variable.converted(each) for each in inputs[name]]
                signals[variable.name] = {**self.signals[name], "points": points}
            else:
                start_values[variable.name] = variable.converted(inputs[name])
        if self.seed_variable:
            start_values[self.seed_variable] = self._declared[self.seed_variable].from_seed(seed)
        if self._unpacked is None:
            self._unpacked = fmpy.extract(self.path)
            weakref.finalize(self, shutil.rmtree, self._unpacked, ignore_errors=True)
        reported = [self._declared[name] for name in self.outputs]
        table = input_table(signals, self.timing)
        run = simulate(self._unpacked, self.description, self.timing, start_values, table, reported)
        if run.ended_early and not self.may_end_early:
            raise SimulationError(
                f"the FMU ended at {run.end_time:g} s of {self.timing.stop:g} s. If it is meant to, and the "
                "requirements can be judged on the run so far, set `may_end_early: true` under `simulator`"
            )
        outputs: Outputs = {"end_time": run.end_time} if self.may_end_early else {}
        for variable in reported:
            outputs |= variable.summary(run.samples[variable.name])
        if traced := self.traced(len(run.time)):
            outputs |= {TIME: run.time} | {name + OVER_TIME: run.samples[name] for name in traced}
        # An output of the FMU that is itself called `y_max` keeps that name.
        return plain_outputs(outputs | {name: samples[-1] for name, samples in run.samples.items()})

    def _targets(self, names: Collection[str]) -> dict[str, Variable]:
        """The variable that each input sets."""
        for name in self.variables:
            fields.choice(name, "input under `variables`", names)
        targets = {name: self._settable(self.variables.get(name, name)) for name in names}
        setters = {self.seed_variable: "seed_variable"}
        for name, variable in targets.items():
            if variable.name in setters:
                raise GenTVError(
                    f"{setters[variable.name]} and the input {name!r} both set {variable.name!r}. Keep one."
                )
            setters[variable.name] = f"the input {name!r}"
            if name in self.signals:
                variable.check_signal(name, self.signals[name]["linear"])
        return targets

    def _settable(self, name: str) -> Variable:
        if name not in self._declared:
            settable = [each.name for each in self._declared.values() if not each.why_unsettable]
            problem = unknown(f"settable variable of {self.path.name}", name, settable)
            raise GenTVError(f"{problem} Map the input to one under `variables`.")
        if reason := self._declared[name].why_unsettable:
            raise GenTVError(f"{name!r} cannot be set, as it is {reason}. Export the FMU with it as a parameter.")
        return self._declared[name]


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
    if description.coSimulation is None and description.modelExchange is None:
        raise GenTVError(f"{path} offers neither co-simulation nor model exchange. Export it for one of them.")
    return description
