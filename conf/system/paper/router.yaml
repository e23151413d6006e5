# @package system
router:
  description: a router that shares its bandwidth among eight DiffServ classes with CAKE
  inputs:
    TIN 0 Req-BW: {type: integer, low: 0, high: 400, unit: Mb/s, meaning: the traffic in class 0}
    TIN 1 Req-BW: {type: integer, low: 0, high: 350, unit: Mb/s, meaning: the traffic in class 1}
    TIN 2 Req-BW: {type: integer, low: 0, high: 306, unit: Mb/s, meaning: the traffic in class 2}
    TIN 3 Req-BW: {type: integer, low: 0, high: 267, unit: Mb/s, meaning: the traffic in class 3}
    TIN 4 Req-BW: {type: integer, low: 0, high: 234, unit: Mb/s, meaning: the traffic in class 4}
    TIN 5 Req-BW: {type: integer, low: 0, high: 205, unit: Mb/s, meaning: the traffic in class 5}
    TIN 6 Req-BW: {type: integer, low: 0, high: 179, unit: Mb/s, meaning: the traffic in class 6}
    TIN 7 Req-BW: {type: integer, low: 0, high: 157, unit: Mb/s, meaning: the traffic in class 7}
  requirements:
    experience:
      passes_if: Label == 1
      on_pass: the quality of experience is satisfactory
      on_fail: the quality of experience degrades
  features:
    sums: [TIN 0 Req-BW, TIN 1 Req-BW, TIN 2 Req-BW, TIN 3 Req-BW, TIN 4 Req-BW, TIN 5 Req-BW, TIN 6 Req-BW, TIN 7 Req-BW]
  constants: {low: 0, high: 400}
  recorded:
    train: "Datasets/Router{n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Router-Testset.xlsx
