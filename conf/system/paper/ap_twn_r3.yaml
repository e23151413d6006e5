# @package system
ap_twn_r3:
  description: BeamNG's classical autopilot, driving through a town with other traffic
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
    MaxSpeed:
      type: integer
      low: 20
      high: 50
      unit: km/h
      meaning: the top speed of the ego vehicle
      percent_of: the maximum speed
      bands: {low: [0, 25], moderate: [25, 35], high: [35, 50]}
    Traffic Amount:
      type: integer
      low: 0
      high: 10
      meaning: the number of other vehicles
      bands: {low: [0, 3], moderate: [4, 6], high: [7, 10]}
  glossary:
    synonyms:
      - [ego vehicle, car, ADS]
      - [veers off, lane departure, deviation]
      - [safe distance, collision, crash]
      - [static objects, obstacles]
      - [turn, curve, curvature]
      - [number of other vehicles, traffic density, congestion]
  requirements:
    objects:
      passes_if: "`Label(Ultra)` == 1"
      on_pass: the ego vehicle keeps a safe distance from static objects
      on_fail: the ego vehicle does not keep a safe distance from static objects
  constants: {low: 0, high: 100}
  documents: [paper/ads/]  # conf/documents/paper/README.md says what belongs there
  recorded:
    train: "Datasets/AP-TWN - R2 to R4 - {n}.csv"
    reruns: 10
    test: Evaluation/Testset/R3-Testset.xlsx
    rename: {Label(Ultrasound): Label(Ultra)}
