# A stand-in for the paper's BeamNG town; docs/systems.md says what it models. It needs the extra [town].
town:
  description: an automated car that drives through three junctions with traffic lights (a stand-in simulator)
  inputs:
    max_speed:
      type: real
      low: 15
      high: 80
      unit: km/h
      meaning: the top speed of the car
      bands: {low: [15, 30], moderate: [30, 60], high: [60, 80]}
    traffic:
      type: integer
      low: 0
      high: 24
      meaning: the number of other vehicles
      bands: {low: [0, 8], moderate: [9, 15], high: [16, 24]}
    obstacles:
      type: integer
      low: 0
      high: 6
      meaning: the number of roadside obstacles
      bands: {low: [0, 2], high: [4, 6]}
    weather:
      type: category
      values: [sunny, rain, fog, snow]
      meaning: the weather
      names: {rain: rainy, fog: foggy, snow: snowy}
    time_of_day: {type: category, values: [day, dusk, night], meaning: the time of day}
  glossary:
    synonyms:
      - [number of other vehicles, traffic]
      - [static object, obstacle]
  requirements:
    r1:
      passes_if: "lane_margin > 0"
      on_pass: the car stays in its lane
      on_fail: the car leaves its lane
    r2:
      passes_if: "vehicle_distance >= 1"
      on_pass: the car keeps a safe distance from other vehicles
      on_fail: the car comes too close to another vehicle
    r3:
      passes_if: "obstacle_distance >= 0.3"
      on_pass: the car keeps a safe distance from static objects
      on_fail: the car comes too close to a static object
    r4:
      passes_if: "distance_left <= 0"
      on_pass: the car reaches its destination within 70 seconds
      on_fail: the car does not reach its destination within 70 seconds
  # Up to half of the tests are flaky and drop out of the test set.
  budget: {spare: 1.0}
  documents: [town.md]
  simulator:
    _target_: gentv.simulators.systems.town.Town
    duration: 70  # seconds
