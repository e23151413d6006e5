<!-- Full throttle from a standstill. GenTV fills in the values in double braces. -->
<runscript name="takeoff">
  <use aircraft="trainer" initialize="runway"/>
  <run start="0" end="60" dt="0.0166666667">
    <event name="weather">
      <condition>simulation/sim-time-sec ge 0</condition>
      <set name="atmosphere/delta-T">
        <function><product><value>1.8</value><value>{{above_standard}}</value></product></function>
      </set>
      <set name="atmosphere/wind-north-fps">
        <function><product><value>-1.688</value><value>{{headwind}}</value></product></function>
      </set>
    </event>
    <event name="rotate">
      <condition>velocities/vc-kts ge 55</condition>
      <set name="pilot/target-pitch-rad" value="0.19" action="ramp" tc="2.5"/>
      <notify><property>position/distance-from-start-mag-mt</property></notify>
    </event>
  </run>
</runscript>
