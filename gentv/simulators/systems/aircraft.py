"""A climb under autopilot in JSBSim's Cessna 172P."""

import math
from typing import Any, ClassVar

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


class Aircraft:
    """Outputs: `altitude_error` (ft, at the closest approach to the target), `engaged_time` and `flight_time` (s),
    `lowest_altitude` (ft). Each signal's control points divide `duration` into equal segments."""

    revision: ClassVar[int] = 1

    def __init__(
        self, turbulence: int = 0, start_altitude: float = 4000, target_altitude: float = 5000, duration: float = 500
    ) -> None:
        self.turbulence = round(within("turbulence", turbulence, 0, 7))
        self.start_altitude = within("start_altitude", start_altitude, 500, 8000)
        self.target_altitude = within("target_altitude", target_altitude, self.start_altitude + 1, 15000)
        self.duration = within("duration", duration, 1, 7200)

    def __call__(self, inputs: Inputs, seed: int) -> dict[str, float]:
        signals = [
            signal(inputs, "throttle", 0, 1),
            signal(inputs, "pitch_wheel", -30, 30),
            signal(inputs, "turn_knob", -45, 45),
            signal(inputs, "engaged", 0, 1),
        ]
        flight = self._trimmed(seed)
        controls = Controls(flight)
        height = flight.get_property_manager().get_node("position/h-sl-ft").get_double_value
        periods = round(self.duration / PERIOD)
        changes = {math.ceil(index * periods / len(points)) for points in signals for index in range(len(points))}
        altitude = lowest = height()
        closest = self.target_altitude - altitude
        engaged_periods = 0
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
            altitude = height()
            lowest = min(lowest, altitude)
            closest = min(closest, self.target_altitude - altitude)
            if altitude < FLOOR or closest <= 0:
                break
        return {
            "altitude_error": max(0.0, closest),
            "engaged_time": engaged_periods * PERIOD,
            "flight_time": (period + 1) * PERIOD,
            "lowest_altitude": lowest,
        }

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
        flight["fcs/mixture-cmd-norm"] = 0.9
        flight.run()
        flight.do_trim(1)
        # The flight never touches the ground, and the landing gear takes a fifth of each step.
        flight["simulation/models/FGGroundReactions/enabled"] = 0
        if self.turbulence:
            flight["simulation/randomseed"] = seed % 2**31
            flight["atmosphere/turb-type"] = 3
            flight["atmosphere/turbulence/milspec/severity"] = self.turbulence
            flight["atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps"] = 10 * self.turbulence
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
        self.hold(max(-5.0, min(CLIMB_PITCH, 0.05 * below)), 0.0)

    def hold(self, pitch: float, bank: float) -> None:
        speed = self._speed()
        error = self._pitch() - min(pitch, speed - LOWEST_SPEED)
        if abs(self._trim + 0.02 * PERIOD * error) < 1:
            self._trim += 0.02 * PERIOD * error
        # The surfaces bite harder with speed, and a fixed gain would oscillate in a dive.
        gain = (START_SPEED / speed) ** 2 if speed > START_SPEED else 1.0
        self._elevator(self._trim + gain * (0.05 * error + 0.6 * self._pitch_rate()))
        self._aileron(gain * 0.03 * (bank - self._bank()))
