# A stand-in for the paper's router testbed, at a hundredth of its link rate; docs/systems.md says what it models.
router:
  description: a router that carries two voice calls and eight DiffServ classes of bulk traffic on a 4,000 kb/s uplink
  inputs:
    # Each class ranges up to its bandwidth threshold. Class 7 has the highest priority; the calls are in 4 and 6.
    class0: {type: real, low: 0, high: 4000, unit: kb/s, meaning: the traffic in class 0}
    class1: {type: real, low: 0, high: 3500, unit: kb/s, meaning: the traffic in class 1}
    class2: {type: real, low: 0, high: 3060, unit: kb/s, meaning: the traffic in class 2}
    class3: {type: real, low: 0, high: 2670, unit: kb/s, meaning: the traffic in class 3}
    class4: {type: real, low: 0, high: 2340, unit: kb/s, meaning: the traffic in class 4}
    class5: {type: real, low: 0, high: 2050, unit: kb/s, meaning: the traffic in class 5}
    class6: {type: real, low: 0, high: 1790, unit: kb/s, meaning: the traffic in class 6}
    class7: {type: real, low: 0, high: 1570, unit: kb/s, meaning: the traffic in class 7}
  constraints:
    # The local network delivers at most twice what the uplink carries.
    - "class0 + class1 + class2 + class3 + class4 + class5 + class6 + class7 <= 8000"
  requirements:
    quality:
      passes_if: "mos >= 3.6"
      on_pass: the voice calls have satisfactory quality
      on_fail: a voice call has unsatisfactory quality
  features:
    sums: [class0, class1, class2, class3, class4, class5, class6, class7]
  budget: {train: 100}
  documents: [router.md]
  simulator:
    _target_: gentv.simulators.systems.router.Router
    link_rate: 4000  # kb/s; an execution's cost grows with the traffic and the duration
    queue_packets: 30
    duration: 4
