"""A climb under autopilot in JSBSim's Cessna 172P."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

from gentv.data import fields
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.simulators.systems.checks import Inputs, signal, within

# Verdicts near the boundary vary with the time step, so it is pinned and not a setting.
STEP = 0.05
STEPS_PER_COMMAND = 2
PERIOD = STEP * STEPS_PER_COMMAND
FLOOR = 200.0  # ft; the flight ends here, since ground contact needs a far shorter step
START_SPEED = 85.0  # kt
LOWEST_SPEED = 62.0  # kt
CLIMB_PITCH = 7.0  # degrees
RANGES = {"throttle": (0, 1), "pitch_wheel": (-30, 30), "turn_knob": (-45, 45), "engaged": (0, 1)}
MIXTURE = 0.9  # a little lean, as the air is thinner than at sea level
MILSPEC_GUSTS = 3  # JSBSim's number for the turbulence of MIL-F-8785C
WIND_PER_SEVERITY = 10  # ft/s at 20 ft, which sets the gusts' strength near the ground
# The controllers' gains are for START_SPEED. They are tuned on this model, not taken from a real autopilot.
PITCH_GAIN = 0.05  # elevator per degree of error
PITCH_DAMPING = 0.6  # elevator per rad/s
TRIM_RATE = 0.02  # elevator per degree of error and second
BANK_GAIN = 0.03  # aileron per degree of error
ALTITUDE_GAIN = 0.05  # degrees of pitch per foot below the altitude that the pilot holds
STEEPEST_DESCENT = -5.0  # degrees of pitch, when the pilot flies


class Aircraft:
    """Outputs: `altitude_error` (ft, at the closest approach to the target), `engaged_time` and `flight_time` (s),
    `lowest_altitude` (ft). With `traces`, also `altitude(t)` and `altitude_error(t)`, the height still to climb.

    A signal's values hold for equal segments of `duration`. Those of a signal named in `points` lie equally spaced
    from 0 to `duration` instead, and each holds until the next.
    """

    revision: ClassVar[int] = 1

    def __init__(
        self,
        turbulence: int = 0,
        start_altitude: float = 4000,
        target_altitude: float = 5000,
        duration: float = 500,
        points: Sequence[str] = (),
        traces: bool = False,
    ) -> None:
        self.turbulence = round(within("turbulence", turbulence, 0, 7))
        self.start_altitude = within("start_altitude", start_altitude, 500, 8000)
        self.target_altitude = within("target_altitude", target_altitude, self.start_altitude + 1, 15000)
        self.duration = within("duration", duration, 1, 7200)
        self.traces = fields.flag(traces, "traces")
        self.points = {fields.choice(name, "signal in `points`", RANGES) for name in fields.sequence(points, "points")}

    def check_timing(self, space: InputSpace) -> None:
        """Refuse to fly signals at other times than those that assertions about them will name."""
        signals = [each for each in space.signals if each.name in RANGES and len(each.points) > 1]
        if signals and not math.isclose(duration := signals[0].spans[-1].end, self.duration):
            raise GenTVError(
                f"its signals last {duration:g} s, but the flight {self.duration:g} s. "
                "Give the system and its `simulator` the same `duration`."
            )
        # The last of a signal's `points` holds for an instant, which no segment does.
        declared = [each.name for each in signals if each.spans[-1].start == each.spans[-1].end]
        if set(declared) != self.points & {each.name for each in signals}:
            raise GenTVError(
                "the aircraft must be told which signals have `points` and not `segments`. "
                f"Write `points: [{', '.join(declared)}]` under `simulator`."
            )

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, Any]:
        signals = [self._segments(inputs, name) for name in RANGES]
        flight = self._trimmed(seed)
        controls = Controls(flight)
        height = flight.get_property_manager().get_node("position/h-sl-ft").get_double_value
        periods = round(self.duration / PERIOD)
        changes = {math.ceil(index * periods / len(points)) for points in signals for index in range(len(points))}
        altitude = lowest = height()
        closest = self.target_altitude - altitude
        engaged_periods, altitudes = 0, [altitude]
        for period in range(periods):
            if period in changes:
                throttle, wheel, knob, switch = (points[period * len(points) // periods] for points in signals)
                flight["fcs/throttle-cmd-norm"] = throttle
                engaged = switch >= 0.5
                held = altitude
            if engaged:
                controls.hold(CLIMB_PITCH + wheel, knob)
            else:
                controls.fly_level(held - altitude)
            for _ in range(STEPS_PER_COMMAND):
                flight.run()
            engaged_periods += engaged
            altitudes.append(altitude := height())
            lowest = min(lowest, altitude)
            closest = min(closest, self.target_altitude - altitude)
            if altitude < FLOOR or closest <= 0:
                break
        return {
            "altitude_error": max(0.0, closest),
            "engaged_time": engaged_periods * PERIOD,
            "flight_time": (period + 1) * PERIOD,
            "lowest_altitude": lowest,
        } | (self._traces(altitudes) if self.traces else {})

    def _traces(self, altitudes: list[float]) -> dict[str, list[float]]:
        """A sample a second keeps the journal small. The highest, the lowest and the last are among them."""
        ends = (altitudes.index(max(altitudes)), altitudes.index(min(altitudes)), len(altitudes) - 1)
        kept = sorted({*range(0, len(altitudes), round(1 / PERIOD)), *ends})
        return {
            "time": [round(period * PERIOD, 3) for period in kept],
            "altitude(t)": [altitudes[period] for period in kept],
            "altitude_error(t)": [max(0.0, self.target_altitude - altitudes[period]) for period in kept],
        }

    def _segments(self, inputs: Inputs, name: str) -> list[float]:
        values = signal(inputs, name, *RANGES[name])
        # The last of several points is reached only as the flight ends.
        return values[:-1] if name in self.points and len(values) > 1 else values

    def _trimmed(self, seed: int) -> Any:
        """A new model in level flight: a reset one would keep the engine's and the gusts' state."""
        import jsbsim

        jsbsim.FGJSBBase().debug_lvl = 0
        flight = jsbsim.FGFDMExec(None)
        if not flight.load_model("c172p"):
            raise GenTVError("JSBSim has no c172p model. Run `pip install --force-reinstall jsbsim`.")
        flight.set_dt(STEP)
        flight["ic/h-sl-ft"] = self.start_altitude
        flight["ic/vc-kts"] = START_SPEED
        flight.run_ic()
        flight["propulsion/set-running"] = -1
        flight["fcs/mixture-cmd-norm"] = MIXTURE
        flight.run()
        flight.do_trim(1)
        # The flight never touches the ground, and the landing gear takes a fifth of each step.
        flight["simulation/models/FGGroundReactions/enabled"] = 0
        if self.turbulence:
            flight["simulation/randomseed"] = seed % 2**31
            flight["atmosphere/turb-type"] = MILSPEC_GUSTS
            flight["atmosphere/turbulence/milspec/severity"] = self.turbulence
            flight["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = WIND_PER_SEVERITY * self.turbulence
        return flight


class Controls:
    """Holds a pitch and a bank angle, and lowers the nose sooner than stall."""

    def __init__(self, flight: Any) -> None:
        node = flight.get_property_manager().get_node
        self._pitch = node("attitude/theta-deg").get_double_value
        self._bank = node("attitude/phi-deg").get_double_value
        self._pitch_rate = node("velocities/thetadot-rad_sec").get_double_value
        self._speed = node("velocities/vc-kts").get_double_value
        self._elevator = node("fcs/elevator-cmd-norm").set_double_value
        self._aileron = node("fcs/aileron-cmd-norm").set_double_value
        self._trim = 0.0

    def fly_level(self, below: float) -> None:
        """The pilot, with the autopilot off: wings level, and back to the altitude that is `below` feet higher."""
        self.hold(max(STEEPEST_DESCENT, min(CLIMB_PITCH, ALTITUDE_GAIN * below)), 0.0)

    def hold(self, pitch: float, bank: float) -> None:
        speed = self._speed()
        error = self._pitch() - min(pitch, speed - LOWEST_SPEED)
        if abs(self._trim + TRIM_RATE * PERIOD * error) < 1:
            self._trim += TRIM_RATE * PERIOD * error
        # The surfaces bite harder with speed, and a fixed gain would oscillate in a dive.
        gain = (START_SPEED / speed) ** 2 if speed > START_SPEED else 1.0
        self._elevator(self._trim + gain * (PITCH_GAIN * error + PITCH_DAMPING * self._pitch_rate()))
        self._aileron(gain * BANK_GAIN * (bank - self._bank()))
