# A stand-in for the paper's Simulink autopilot; docs/systems.md says what it models.
aircraft:
  description: a light aircraft whose autopilot is to climb from 4,000 ft to 5,000 ft (a stand-in simulator)
  duration: 500
  inputs:
    throttle:
      type: signal
      low: 0.4
      high: 1
      segments: 2
      max_step: 0.4
      meaning: the throttle setting
      percent_of: full power
      bands: {low: [0.4, 0.7], high: [0.8, 1]}
    pitch_wheel:
      type: signal
      low: -10
      high: 10
      segments: 2
      max_step: 12
      unit: degrees
      meaning: the pitch wheel setting
      bands: {nose-down: [-10, -0.1], nose-up: [0.1, 10]}
    turn_knob:
      type: signal
      low: 0
      high: 45
      segments: 2
      max_step: 30
      unit: degrees
      meaning: the turn knob setting
      bands: {shallow: [0, 15], steep: [30, 45]}
    engaged:
      type: signal
      low: 0
      high: 1
      integer: true
      segments: 2
      max_step: 1
      meaning: the autopilot
      names: {0: disengaged, 1: engaged}
  glossary:
    synonyms:
      - [throttle, engine power, thrust]
      - [reach the target altitude, climb]
      - [turn knob, bank]
  requirements:
    climb:
      # It asks nothing of an autopilot that is never engaged.
      passes_if: "engaged_time <= 0 or eventually(altitude_error <= 50)"
      on_pass: the aircraft reaches the target altitude within 500 seconds or the autopilot is never engaged
      on_fail: the aircraft does not reach the target altitude within 500 seconds
  documents: [aircraft.md]
  simulator:
    _target_: gentv.simulators.systems.aircraft.Aircraft
    turbulence: 0  # 0 is calm and deterministic; 3 is light, 4 moderate, 6 severe
    traces: true
    start_altitude: 4000
    target_altitude: 5000
    duration: 500  # must equal the system's duration
    # List any signal that has `points` in place of `segments`, as in `points: [throttle]`.
