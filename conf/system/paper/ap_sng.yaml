# @package system
ap_sng:
  description: BeamNG's classical autopilot on a single empty road
  inputs:
    Weather: {type: category, values: [0, 1, 2, 3, 4, 5, 6], meaning: the weather}
    Maxspeed: {type: integer, low: 5, high: 100, unit: km/h, meaning: the top speed of the ego vehicle}
    MAX_ANGLE: {type: integer, low: 30, high: 90, unit: degrees, meaning: the sharpest turn of the road}
  requirements:
    lane:
      passes_if: TestOutcome == "PASS"
      on_pass: the ego vehicle keeps its lane
      on_fail: the ego vehicle veers off its lane
  constants: {low: 0, high: 100}
  recorded:
    train: "Datasets/AP-SNG{n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/APSNG-Testset.xlsx
