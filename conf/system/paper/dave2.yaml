# @package system
dave2:
  description: DAVE-2, a neural network that steers from camera images, on a single empty road in BeamNG
  inputs:
    Weather: {type: category, values: [0, 1, 2, 3, 4, 5, 6], meaning: the weather}
    Maxspeed: {type: integer, low: 5, high: 10, unit: km/h, meaning: the top speed of the ego vehicle}
    MAX_ANGLE: {type: integer, low: 3, high: 20, unit: degrees, meaning: the sharpest turn of the road}
  requirements:
    lane:
      passes_if: TestOutcome == "PASS"
      on_pass: the ego vehicle keeps its lane
      on_fail: the ego vehicle veers off its lane
  constants: {low: 0, high: 100}
  recorded:
    train: "Datasets/Dave2 - {n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Dave2-Testset.xlsx
