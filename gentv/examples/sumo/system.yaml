# Run the suite, and open first/report.html:
#   gentv campaign system.yaml tests.csv -o first --workers 2
# Change the model, and see what that breaks:
#   cp changed/drivers.add.xml .
#   gentv campaign system.yaml tests.csv -o second --workers 2 --baseline first --fail-on new
junction:
  description: At which traffic does a side road that gives way need a traffic light?
  inputs:
    main_flow: {type: integer, low: 100, high: 550, unit: veh/h}
    truck_flow: {type: integer, low: 10, high: 60, unit: veh/h}
    side_flow: {type: integer, low: 50, high: 280, unit: veh/h}
  requirements:
    delay:
      passes_if: mean(side.timeLoss) < 25 and count(collisions) == 0
      on_pass: drivers on the side road lose under 25 s on average
      on_fail: drivers on the side road lose 25 s or more on average, or two vehicles collide
  simulator:
    _target_: gentv.simulators.Program
    argv: [sumo, -c, junction.sumocfg, --seed, "{{seed}}"]
    templates: [traffic.rou.xml]
    files: [junction.sumocfg, junction.net.xml, drivers.add.xml]
    tables:
      side: {file: tripinfo.xml, where: {vType: side_car}, signals: [depart, timeLoss, waitingTime]}
      collisions: collisions.xml
