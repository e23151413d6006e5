# Run the suite, and open first/report.html:
#   gentv campaign system.yaml tests.csv -o first --workers 2
# Change the model, and see what that breaks:
#   cp changed/compensator.cir .
#   gentv campaign system.yaml tests.csv -o second --workers 2 --baseline first --fail-on new
buck:
  description: Does a 3.3 V buck converter stay in regulation after a step of its load, whatever its parts' tolerances?
  duration: 0.0005
  inputs:
    supply: {type: real, low: 9, high: 16, unit: V}
    load_step: {type: real, low: 0.5, high: 3, unit: A}
    inductance: {type: real, low: 7, high: 13, unit: µH, distribution: {type: normal, mean: 10, std: 1}}
    capacitance: {type: real, low: 60, high: 140, unit: µF, distribution: {type: normal, mean: 100, std: 13}}
    esr: {type: real, low: 2, high: 60, unit: mΩ, distribution: {type: lognormal, mean: 15, std: 7}}
  requirements:
    dip:
      passes_if: always(v(out) > 3.135)
      on_pass: the output dips by less than 5%
      on_fail: the output dips by 5% or more
  simulator:
    _target_: gentv.simulators.Program
    argv: [ngspice, -b, -n, -r, buck.raw, buck.cir]
    templates: [buck.cir]
    files: [compensator.cir]
    trace: buck.raw
    error_if: Timestep too small
