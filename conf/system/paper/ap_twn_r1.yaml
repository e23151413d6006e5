# @package system
ap_twn_r1:
  description: BeamNG's classical autopilot, driving through a town with other traffic
  inputs:
    Weather: {type: category, values: [0, 1, 2, 3, 4, 5, 6], meaning: the weather}
    MaxSpeed: {type: integer, low: 5, high: 50, unit: km/h, meaning: the top speed of the ego vehicle}
    Traffic Amount: {type: integer, low: 0, high: 10, meaning: the number of other vehicles}
  requirements:
    lane:
      passes_if: "Label == 1"
      on_pass: the ego vehicle keeps its lane
      on_fail: the ego vehicle veers off its lane
  constants: {low: 0, high: 100}
  recorded:
    train: "Datasets/AP-TWN - R1 - {n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/R1-Testset.xlsx
