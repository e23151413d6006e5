# Run the suite, and open first/report.html:
#   gentv campaign system.yaml tests.csv -o first --workers 2
# Change the model, and see what that breaks:
#   cp changed/propeller.xml .
#   gentv campaign system.yaml tests.csv -o second --workers 2 --baseline first --fail-on new
takeoff:
  description: With which load, and in which weather, does a light aircraft clear the trees beyond a short grass runway?
  duration: 60
  inputs:
    payload: {type: integer, low: 100, high: 400, unit: kg}
    elevation: {type: integer, low: 0, high: 1500, unit: m}
    above_standard: {type: integer, low: -15, high: 25, unit: K}
    headwind: {type: integer, low: -5, high: 15, unit: kt}
  requirements:
    clears:
      passes_if: (distance < 620) until (height > 50)
      on_pass: it reaches 50 ft within 620 m
      on_fail: it is below 50 ft after 620 m
  simulator:
    _target_: gentv.simulators.Program
    argv: [jsbsim, --script, takeoff.xml, --logdirectivefile, log.xml, --simulation-rate, "60"]
    templates:
      takeoff.xml: takeoff.xml
      aircraft/trainer/trainer.xml: trainer.xml
      aircraft/trainer/runway.xml: runway.xml
    files:
      log.xml: log.xml
      aircraft/trainer/propeller.xml: propeller.xml
    trace: flight.csv
