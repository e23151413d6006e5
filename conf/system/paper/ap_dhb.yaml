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
    TurnK:
      type: signal
      low: 0
      high: 45
      segments: 2
      columns: [TurnK1, TurnK2]
      meaning: the turn knob
    Pwheel:
      type: signal
      low: -30
      high: 30
      segments: 2
      columns: [Pwheel1, Pwheel2]
      meaning: the pitch wheel
    Throttle:
      type: signal
      low: 0
      high: 1
      segments: 2
      columns: [Throttle1, Throttle2]
      meaning: the throttle
  requirements:
    altitude:
      passes_if: Label == 1
      on_pass: the aircraft reaches the required altitude within 500 seconds
      on_fail: the aircraft does not reach the required altitude within 500 seconds
  constants: {low: -30, high: 45}
  recorded:
    train: "Datasets/Aircraft - {n}.xlsx"
    reruns: 10
    test: Evaluation/Testset/Aircraft-testset.xlsx
