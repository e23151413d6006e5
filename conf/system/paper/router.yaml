# @package system
router:
  description: a router that shares its bandwidth among eight DiffServ classes with CAKE
  inputs:
    TIN 0 Req-BW:
      type: integer
      low: 0
      high: 400
      unit: Mb/s
      meaning: the traffic in low-priority DiffServ class 0
      percent_of: its allocated bandwidth share
    TIN 1 Req-BW:
      type: integer
      low: 0
      high: 350
      unit: Mb/s
      meaning: the traffic in low-priority DiffServ class 1
      percent_of: its allocated bandwidth share
    TIN 2 Req-BW:
      type: integer
      low: 0
      high: 306
      unit: Mb/s
      meaning: the traffic in low-priority DiffServ class 2
      percent_of: its allocated bandwidth share
    TIN 3 Req-BW:
      type: integer
      low: 0
      high: 267
      unit: Mb/s
      meaning: the traffic in DiffServ class 3
      percent_of: its allocated bandwidth share
    TIN 4 Req-BW:
      type: integer
      low: 0
      high: 234
      unit: Mb/s
      meaning: the traffic in DiffServ class 4
      percent_of: its allocated bandwidth share
    TIN 5 Req-BW:
      type: integer
      low: 0
      high: 205
      unit: Mb/s
      meaning: the traffic in high-priority DiffServ class 5
      percent_of: its allocated bandwidth share
    TIN 6 Req-BW:
      type: integer
      low: 0
      high: 179
      unit: Mb/s
      meaning: the traffic in high-priority DiffServ class 6
      percent_of: its allocated bandwidth share
    TIN 7 Req-BW:
      type: integer
      low: 0
      high: 157
      unit: Mb/s
      meaning: the traffic in high-priority DiffServ class 7
      percent_of: its allocated bandwidth share
  glossary:
    sums:
      - meaning: "the total traffic in low-priority DiffServ classes {}"
        percent_of: their allocated bandwidth share
        members: {TIN 0 Req-BW: 0, TIN 1 Req-BW: 1, TIN 2 Req-BW: 2}
      - meaning: "the total traffic in high-priority DiffServ classes {}"
        percent_of: their allocated bandwidth share
        members: {TIN 5 Req-BW: 5, TIN 6 Req-BW: 6, TIN 7 Req-BW: 7}
      - meaning: "the total traffic in DiffServ classes {}"
        percent_of: their allocated bandwidth share
        members:
          TIN 0 Req-BW: 0
          TIN 1 Req-BW: 1
          TIN 2 Req-BW: 2
          TIN 3 Req-BW: 3
          TIN 4 Req-BW: 4
          TIN 5 Req-BW: 5
          TIN 6 Req-BW: 6
          TIN 7 Req-BW: 7
    synonyms:
      - [class, tier, tin]
      - [traffic, flow]
      - [quality of experience, QoE, QoS, latency]
  requirements:
    experience:
      passes_if: Label == 1
      on_pass: the quality of experience is satisfactory
      on_fail: the quality of experience degrades
  features:
    sums: [TIN 0 Req-BW, TIN 1 Req-BW, TIN 2 Req-BW, TIN 3 Req-BW, TIN 4 Req-BW, TIN 5 Req-BW, TIN 6 Req-BW, TIN 7 Req-BW]
  constants: {low: 0, high: 400}
  documents: [paper/router/]  # conf/documents/paper/README.md says what belongs there
  recorded:
    train: "Datasets/Router{n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Router-Testset.xlsx
