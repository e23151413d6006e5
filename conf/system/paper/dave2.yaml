# @package system
dave2:
  description: DAVE-2, a neural network that steers from camera images, on a single empty road in BeamNG
  inputs:
    Weather:
      type: category
      values: [0, 1, 2, 3, 4, 5, 6]
      meaning: the scene
      names:
        0: a cloudy evening
        1: a sunny noon
        2: a sunny evening
        3: a foggy morning
        4: a foggy night
        5: a sunny day
        6: a rainy day
    Maxspeed:
      type: integer
      low: 5
      high: 10
      unit: km/h
      meaning: the top speed of the ego vehicle
      percent_of: the maximum speed
      bands: {low: [0, 6], high: [8, 10]}
    MAX_ANGLE:
      type: integer
      low: 3
      high: 20
      unit: degrees
      meaning: the sharpest turn of the road
      bands: {gentle: [0, 10], tight: [15, 20]}
  glossary:
    synonyms:
      - [ego vehicle, car, ADS]
      - [veers off, lane departure, deviation]
      - [safe distance, collision, crash]
      - [static objects, obstacles]
      - [turn, curve, curvature]
      - [number of other vehicles, traffic density, congestion]
  requirements:
    lane:
      passes_if: TestOutcome == "PASS"
      on_pass: the ego vehicle keeps its lane
      on_fail: the ego vehicle veers off its lane
  constants: {low: 0, high: 100}
  documents: [paper/ads/]  # conf/documents/paper/README.md says what belongs there
  recorded:
    train: "Datasets/Dave2 - {n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Dave2-Testset.xlsx
