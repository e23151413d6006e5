# @package system
ap_twn_r2:
  description: BeamNG's classical autopilot, driving through a town with other traffic
  inputs:
    Weather: {type: category, values: [0, 1, 2, 3, 4, 5, 6], meaning: the weather}
    MaxSpeed: {type: integer, low: 20, high: 50, unit: km/h, meaning: the top speed of the ego vehicle}
    Traffic Amount: {type: integer, low: 0, high: 10, meaning: the number of other vehicles}
  requirements:
    vehicles:
      passes_if: "`Label(Damage)` == 1"
      on_pass: the ego vehicle keeps a safe distance from other vehicles
      on_fail: the ego vehicle does not keep a safe distance from other vehicles
  constants: {low: 0, high: 100}
  recorded:
    train: "Datasets/AP-TWN - R2 to R4 - {n}.csv"
    reruns: 10
    test: Evaluation/Testset/R2-Testset.xlsx
