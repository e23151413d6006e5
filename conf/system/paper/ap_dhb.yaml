# @package system
ap_dhb:
  description: the autopilot of a De Havilland Beaver aircraft, simulated in Simulink
  duration: 500
  inputs:
    ALT_Mode:
      type: signal
      low: 0
      high: 1
      integer: true
      segments: 2
      columns: [ALT_Mode1, ALT_Mode2]
      meaning: the altitude-hold mode
      names: {0: disengaged, 1: engaged}
    TurnK:
      type: signal
      low: 0
      high: 45
      segments: 2
      columns: [TurnK1, TurnK2]
      meaning: the roll set by the turn knob
      unit: degrees
      bands: {shallow: [0, 15], steep: [30, 45]}
    Pwheel:
      type: signal
      low: -30
      high: 30
      segments: 2
      columns: [Pwheel1, Pwheel2]
      meaning: the angle of the aircraft's nose
      unit: degrees
      bands: {sharply downward: [-30, -15], level or downward: [-30, 0], level or upward: [0, 30], sharply upward: [15, 30]}
    Throttle:
      type: signal
      low: 0
      high: 1
      segments: 2
      columns: [Throttle1, Throttle2]
      meaning: the thrust of the engine
      percent_of: maximum thrust
      bands: {very low: [0, 0.1], low: [0, 0.4], high: [0.7, 1]}
  glossary:
    synonyms:
      - [thrust, power, throttle]
      - [required altitude, climb]
      - [nose, pitch attitude]
      - [roll, bank]
  requirements:
    altitude:
      passes_if: Label == 1
      on_pass: the aircraft reaches the required altitude within 500 seconds
      on_fail: the aircraft does not reach the required altitude within 500 seconds
  constants: {low: -30, high: 45}
  documents: [paper/aircraft/]  # conf/documents/paper/README.md says what belongs there
  recorded:
    train: "Datasets/Aircraft - {n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Aircraft-testset.xlsx
