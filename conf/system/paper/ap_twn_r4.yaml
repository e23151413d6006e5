# @package system
ap_twn_r4:
  description: BeamNG's classical autopilot, driving through a town with other traffic
  inputs:
    Weather: {type: category, values: [0, 1, 2, 3, 4, 5, 6], meaning: the weather}
    MaxSpeed: {type: integer, low: 20, high: 50, unit: km/h, meaning: the top speed of the ego vehicle}
    Traffic Amount: {type: integer, low: 0, high: 10, meaning: the number of other vehicles}
  requirements:
    arrival:
      passes_if: "`Label(Distance)` == 1"
      on_pass: the ego vehicle reaches its destination in time
      on_fail: the ego vehicle does not reach its destination in time
  constants: {low: 0, high: 100}
  recorded:
    train: "Datasets/AP-TWN - R2 to R4 - {n}.csv"
    reruns: 10
    test: Evaluation/Testset/R4-Testset.xlsx
