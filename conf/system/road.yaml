# A stand-in for the paper's BeamNG autopilot on a single road; docs/systems.md says what it models.
road:
  description: a car with a classical lane keeper on an S-bend (a stand-in simulator)
  inputs:
    speed:
      type: real
      low: 30
      high: 110
      unit: km/h
      meaning: the speed of the car
      bands: {low: [30, 50], moderate: [50, 80], high: [80, 110]}
    curvature:
      type: real
      low: 1
      high: 20
      unit: per km
      meaning: the curvature of the road
      bands: {gentle: [1, 7], moderate: [7, 14], sharp: [14, 20]}
    lane_width:
      type: real
      low: 2.75
      high: 3.75
      unit: m
      meaning: the width of the lane
      bands: {narrow: [2.75, 3], wide: [3.5, 3.75]}
    weather:
      type: category
      values: [sunny, rain, fog, snow]
      meaning: the weather
      names: {rain: rainy, fog: foggy, snow: snowy}
  glossary:
    synonyms:
      - [curvature, bend, curved]
      - [gentle, nearly straight]
  requirements:
    lane:
      passes_if: "always(lane_margin > 0)"
      on_pass: the car stays in its lane
      on_fail: the car leaves its lane
  documents: [road.md]
  simulator:
    _target_: gentv.simulators.systems.road.Road
    traces: true
    latency: 0.05  # seconds from a sensor reading to its steering command, at least
    jitter: 0.03  # the mean of the random delay on top of that
