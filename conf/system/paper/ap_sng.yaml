# @package system
ap_sng:
  description: BeamNG's classical autopilot on a single empty road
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
      high: 100
      unit: km/h
      meaning: the top speed of the ego vehicle
      percent_of: the maximum speed
      bands: {very low: [0, 15], low: [0, 35], moderate: [35, 65], high: [65, 100]}
    MAX_ANGLE:
      type: integer
      low: 30
      high: 90
      unit: degrees
      meaning: the sharpest turn of the road
      bands: {gentle: [30, 50], tight: [70, 90]}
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
    train: "Datasets/AP-SNG{n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/APSNG-Testset.xlsx
