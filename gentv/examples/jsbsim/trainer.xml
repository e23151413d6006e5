<!-- A made-up four-seat aircraft with flaps set for take-off. It has no lateral aerodynamics, and flies straight. -->
<fdm_config name="trainer" version="2.0" release="ALPHA">
  <metrics>
    <wingarea unit="M2">16</wingarea>
    <wingspan unit="M">11</wingspan>
    <chord unit="M">1.5</chord>
    <location name="AERORP" unit="M"><x>2</x><y>0</y><z>0</z></location>
  </metrics>

  <mass_balance>
    <ixx unit="KG*M2">1300</ixx>
    <iyy unit="KG*M2">1800</iyy>
    <izz unit="KG*M2">2700</izz>
    <emptywt unit="KG">750</emptywt>
    <location name="CG" unit="M"><x>2</x><y>0</y><z>0</z></location>
    <pointmass name="people and fuel">
      <weight unit="KG">{{payload}}</weight>
      <location unit="M"><x>2</x><y>0</y><z>0</z></location>
    </pointmass>
  </mass_balance>

  <ground_reactions>
    <contact type="BOGEY" name="nose">
      <location unit="M"><x>0.7</x><y>0</y><z>-1.2</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.05</rolling_friction>
      <spring_coeff unit="N/M">25000</spring_coeff>
      <damping_coeff unit="N/M/SEC">6000</damping_coeff>
    </contact>
    <contact type="BOGEY" name="left">
      <location unit="M"><x>2.25</x><y>-1.2</y><z>-1.2</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.05</rolling_friction>
      <spring_coeff unit="N/M">65000</spring_coeff>
      <damping_coeff unit="N/M/SEC">6000</damping_coeff>
    </contact>
    <contact type="BOGEY" name="right">
      <location unit="M"><x>2.25</x><y>1.2</y><z>-1.2</z></location>
      <static_friction>0.8</static_friction>
      <dynamic_friction>0.5</dynamic_friction>
      <rolling_friction>0.05</rolling_friction>
      <spring_coeff unit="N/M">65000</spring_coeff>
      <damping_coeff unit="N/M/SEC">6000</damping_coeff>
    </contact>
  </ground_reactions>

  <external_reactions file="propeller"/>

  <flight_control name="pilot">
    <property value="0">pilot/target-pitch-rad</property>
    <channel name="pitch">
      <fcs_function name="pilot/elevator">
        <function>
          <sum>
            <product>
              <value>3</value>
              <difference><property>attitude/theta-rad</property><property>pilot/target-pitch-rad</property></difference>
            </product>
            <property>velocities/q-rad_sec</property>
          </sum>
        </function>
        <clipto><min>-0.4</min><max>0.4</max></clipto>
        <output>fcs/elevator-pos-rad</output>
      </fcs_function>
    </channel>
  </flight_control>

  <aerodynamics>
    <function name="aero/lift-coefficient">
      <table>
        <independentVar>aero/alpha-rad</independentVar>
        <tableData>
          -0.20  -0.50
           0.00   0.50
           0.24   1.70
           0.40   1.10
        </tableData>
      </table>
    </function>
    <axis name="LIFT">
      <function name="aero/lift">
        <product><property>aero/qbar-area</property><property>aero/lift-coefficient</property></product>
      </function>
    </axis>
    <axis name="DRAG">
      <function name="aero/drag">
        <product>
          <property>aero/qbar-area</property>
          <sum>
            <value>0.04</value>
            <product>
              <value>0.052</value><property>aero/lift-coefficient</property><property>aero/lift-coefficient</property>
            </product>
          </sum>
        </product>
      </function>
    </axis>
    <axis name="PITCH">
      <function name="aero/pitching-moment">
        <product>
          <property>aero/qbar-area</property>
          <property>metrics/cbarw-ft</property>
          <sum>
            <value>0.08</value>
            <product><value>-0.8</value><property>aero/alpha-rad</property></product>
            <product><value>-12</value><property>aero/ci2vel</property><property>velocities/q-aero-rad_sec</property></product>
            <product><value>-1.2</value><property>fcs/elevator-pos-rad</property></product>
          </sum>
        </product>
      </function>
    </axis>
  </aerodynamics>
</fdm_config>
