# A stand-in for the paper's Dave2 in BeamNG; docs/systems.md says what it models.
road_dnn:
  description: a car that a neural network steers through an S-bend from camera frames (a stand-in simulator)
  inputs:
    speed:
      type: real
      low: 25
      high: 80
      unit: km/h
      meaning: the speed of the car
      bands: {low: [25, 40], moderate: [40, 60], high: [60, 80]}
    curvature:
      type: real
      low: 1
      high: 20
      unit: per km
      meaning: the curvature of the road
      bands: {gentle: [1, 7], moderate: [7, 14], sharp: [14, 20]}
    darkness:  # 0 is daylight, 0.5 dusk, 1 night
      type: real
      low: 0
      high: 1
      meaning: the darkness
      bands: {that of daylight: [0, 0.3], that of dusk: [0.3, 0.7], that of night: [0.7, 1]}
    weather:
      type: category
      values: [sunny, rain, fog, snow]
      meaning: the weather
      names: {rain: rainy, fog: foggy, snow: snowy}
  glossary:
    synonyms:
      - [curvature, bend, curved]
  requirements:
    lane:
      passes_if: "lane_margin > 0"
      on_pass: the car stays in its lane
      on_fail: the car leaves its lane
  documents: [road_dnn.md]
  artifacts:
    weights:
      _target_: gentv.simulators.systems.steering_network.train
      suffix: .npz
      frames: 8000
      epochs: 20
      hidden: 48
  simulator:
    _target_: gentv.simulators.systems.road_dnn.RoadDnn
    latency: 0.06  # seconds from a frame to its steering command, at least
    jitter: 0.03  # the mean of the random delay on top of that
