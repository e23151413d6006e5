<!-- Thrust at full throttle: pounds by the airspeed in feet a second, times the air's relative density. -->
<external_reactions>
  <force name="propeller" frame="BODY">
    <function>
      <product>
        <property>atmosphere/sigma</property>
        <table>
          <independentVar>velocities/vt-fps</independentVar>
          <tableData>
              0  620
            100  500
            200  330
          </tableData>
        </table>
      </product>
    </function>
    <location unit="M"><x>0</x><y>0</y><z>0</z></location>
    <direction><x>1</x><y>0</y><z>0</z></direction>
  </force>
</external_reactions>
