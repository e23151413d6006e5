# A stand-in for the paper's router testbed, at a hundredth of its link rate; docs/systems.md says what it models.
router:
  description: a router that carries two voice calls and eight DiffServ classes of bulk traffic on a 4,000 kb/s uplink (a stand-in simulator)
  inputs:
    # Each class ranges up to its bandwidth threshold. Class 7 has the highest priority; the calls are in 4 and 6.
    class0:
      type: real
      low: 0
      high: 4000
      unit: kb/s
      meaning: the traffic in low-priority class 0
      percent_of: its bandwidth threshold
    class1:
      type: real
      low: 0
      high: 3500
      unit: kb/s
      meaning: the traffic in low-priority class 1
      percent_of: its bandwidth threshold
    class2:
      type: real
      low: 0
      high: 3060
      unit: kb/s
      meaning: the traffic in low-priority class 2
      percent_of: its bandwidth threshold
    class3:
      type: real
      low: 0
      high: 2670
      unit: kb/s
      meaning: the traffic in low-priority class 3
      percent_of: its bandwidth threshold
    class4:
      type: real
      low: 0
      high: 2340
      unit: kb/s
      meaning: the traffic in high-priority class 4
      percent_of: its bandwidth threshold
    class5:
      type: real
      low: 0
      high: 2050
      unit: kb/s
      meaning: the traffic in high-priority class 5
      percent_of: its bandwidth threshold
    class6:
      type: real
      low: 0
      high: 1790
      unit: kb/s
      meaning: the traffic in high-priority class 6
      percent_of: its bandwidth threshold
    class7:
      type: real
      low: 0
      high: 1570
      unit: kb/s
      meaning: the traffic in high-priority class 7
      percent_of: its bandwidth threshold
  constraints:
    # The local network delivers at most twice what the uplink carries.
    - "class0 + class1 + class2 + class3 + class4 + class5 + class6 + class7 <= 8000"
  glossary:
    sums:
      - meaning: "the total traffic in low-priority classes {}"
        percent_of: their bandwidth thresholds
        members: {class0: 0, class1: 1, class2: 2, class3: 3}
      - meaning: "the total traffic in high-priority classes {}"
        percent_of: their bandwidth thresholds
        members: {class4: 4, class5: 5, class6: 6, class7: 7}
      - meaning: "the total traffic in classes {}"
        percent_of: their bandwidth thresholds
        members: {class0: 0, class1: 1, class2: 2, class3: 3, class4: 4, class5: 5, class6: 6, class7: 7}
    synonyms:
      - [total, combined]
      - [unsatisfactory, degrades, starves]
  requirements:
    quality:
      passes_if: "mos >= 3.6"
      on_pass: the voice calls have satisfactory quality
      on_fail: a voice call has unsatisfactory quality
  features:
    sums: [class0, class1, class2, class3, class4, class5, class6, class7]
  budget: {train: 100, spare: 0.5}
  documents: [router.md]
  simulator:
    _target_: gentv.simulators.systems.router.Router
    link_rate: 4000  # kb/s; an execution's cost grows with the traffic and the duration
    queue_packets: 30
    duration: 4
