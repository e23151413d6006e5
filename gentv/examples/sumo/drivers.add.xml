<!-- jmTimegapMinor is the time in seconds that a driver who gives way leaves to the next vehicle. -->
<additional>
    <vType id="main_car"/>
    <vType id="truck" vClass="truck"/>
    <vType id="side_car" jmTimegapMinor="1"/>
</additional>
