<output name="flight.csv" type="CSV" rate="10">
  <property caption="distance [m]">position/distance-from-start-mag-mt</property>
  <property caption="height [ft]">position/h-agl-ft</property>
  <property caption="airspeed [kt]">velocities/vc-kts</property>
  <property caption="alpha [deg]">aero/alpha-deg</property>
</output>
