<!-- A quarter of an hour of traffic. GenTV fills in the values in double braces. -->
<routes>
    <flow id="main" type="main_car" from="main_in" to="main_out" end="900" vehsPerHour="{{main_flow}}" departSpeed="max"/>
    <flow id="trucks" type="truck" from="main_in" to="main_out" end="900" vehsPerHour="{{truck_flow}}" departSpeed="max"/>
    <flow id="side" type="side_car" from="side" to="main_out" end="900" vehsPerHour="{{side_flow}}" departSpeed="max"/>
</routes>
