# Run the suite, and open first/report.html:
#   gentv campaign system.yaml tests.csv -o first --workers 2
# Change the controller, and see what that breaks:
#   cp changed/tuning.json .
#   gentv campaign system.yaml tests.csv -o second --workers 2 --baseline first --fail-on new
highway:
  description: Does an assistant that keeps the lane and the distance cope with cut-ins, traffic and bends?
  inputs:
    kind: {type: category, values: [cut_in, traffic, curve]}
    speed: {type: real, low: 15, high: 33, unit: m/s}
    gap: {type: real, low: 15, high: 70, unit: m, when: kind == "cut_in"}
    closing: {type: real, low: 0, high: 12, unit: m/s, when: kind == "cut_in"}
    cars:
      type: list
      length: [1, 4]
      when: kind == "traffic"
      of:
        ahead: {type: real, low: 15, high: 100, unit: m}
        slower: {type: real, low: 0, high: 14, unit: m/s}
        lane: {type: category, values: [same, next]}
    road: {type: path, length: [5, 8], step: [30, 50], max_curvature: 0.008, unit: m, when: kind == "curve"}
  requirements:
    distance:
      passes_if: clearance > 2
      applies_if: kind != "curve"
      on_pass: the car keeps 2 m from the one ahead
      on_fail: the car comes within 2 m of the one ahead
    in_lane:
      passes_if: offset < 1
      applies_if: kind == "curve"
      on_pass: the car stays in its lane
      on_fail: the car leaves its lane
    legal:
      passes_if: top_speed < speed + 1
      on_pass: the car keeps to the speed that was set
      on_fail: the car goes faster than was set
  simulator:
    _target_: assistant.drive
