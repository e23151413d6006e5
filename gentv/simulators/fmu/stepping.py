"""One run of an FMU in FMPy's loop, which is watched for steps that fail and for an early end."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from fmpy import instantiate_fmu, simulate_fmu
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Discard, fmi2Terminated
from fmpy.simulation import Recorder

from gentv.data.traces import widened
from gentv.simulators.fmu.timing import Timing
from gentv.simulators.fmu.variables import Variable
from gentv.simulators.outputs import SimulationError


@dataclass(frozen=True)
class Run:
    samples: dict[str, Any]
    """Numbers at every step and event; text only at the end."""
    time: np.ndarray
    end_time: float
    ended_early: bool


def simulate(
    folder: str,
    description: Any,
    timing: Timing,
    start_values: Mapping[str, Any],
    signals: np.ndarray | None,
    reported: Sequence[Variable],
) -> Run:
    """`folder` holds the unpacked FMU. Co-simulation is used where it is offered."""
    numeric = [each.name for each in reported if not each.is_text]
    instance = instantiate_fmu(folder, description, require_functions=False)
    # FMPy's last row may lie before or after the end of a run that the FMU ends itself.
    reached: list[float] = []
    # The last values are read before the FMU is terminated, as some free their variables then.
    terminate, instance.terminate = instance.terminate, lambda: None
    try:
        if description.coSimulation is None:
            from gentv.simulators.fmu.solver import careful_solver

            solver: Any = careful_solver(timing.step, reached)
        else:
            solver = nullcontext()
            _watch_steps(instance, description.fmiVersion, reached)
        with solver:
            rows = simulate_fmu(
                folder,
                validate=True,  # Only start values are checked, as the description is given.
                model_description=description,
                fmu_instance=instance,
                start_time=timing.start,
                stop_time=timing.stop,
                output_interval=timing.step,
                start_values=start_values,
                input=signals,
                output=numeric,
            )
        end_time = reached[-1] if reached else float(rows["time"][-1])
        ended_early = end_time < timing.stop and not math.isclose(end_time, timing.stop)
        if description.coSimulation is None:
            # FMPy does not record the event that ends a run, which is often the very violation.
            last = Recorder(instance, description, numeric)
            last.sample(end_time)
            rows = np.concatenate([rows, last.result()])
        samples = {each.name: [_text(instance, each)] if each.is_text else rows[each.name] for each in reported}
        samples |= {each.name: widened(rows[each.name]) for each in reported if each.is_narrow}
        terminate()
        return Run(samples, np.minimum(rows["time"], end_time), end_time, ended_early)
    except FMICallException as error:
        raise SimulationError(f"the FMU reported an error: {str(error).rstrip('.')}") from None
    finally:
        instance.freeInstance()


def _watch_steps(instance: Any, version: str, ends: list[float]) -> None:
    """Make a discarded step an error, and add the time at which FMI 3 asks to end to `ends`."""
    do_step = instance.doStep

    def step(**given: Any) -> Any:
        try:
            answer = do_step(**given)
        except FMICallException as error:
            if error.status != fmi2Discard or (version == "2.0" and _has_terminated(instance)):
                raise
            # FMPy would ask for the same step for ever.
            raise SimulationError(
                f"the FMU discarded the step of {given['communicationStepSize']:g} s at "
                f"{given['currentCommunicationPoint']:g} s. Try a shorter `step` under `simulator`"
            ) from None
        if version.startswith("3"):
            _, terminates, _, reached = answer
            if terminates:
                ends.append(max(reached, given["currentCommunicationPoint"]))
        return answer

    instance.doStep = step


def _has_terminated(instance: Any) -> bool:
    try:
        return bool(instance.getBooleanStatus(fmi2Terminated))
    except FMICallException:  # An FMU need not answer this question.
        return False


def _text(instance: Any, variable: Variable) -> str | list[str]:
    shape = variable.declared.shape
    values = instance.getString([variable.declared.valueReference], *([math.prod(shape)] if shape else []))
    texts = [each.decode(errors="replace") if isinstance(each, bytes) else each or "" for each in values]
    return texts if shape else texts[0]
