<!-- jmTimegapMinor is the time in seconds that a driver who gives way leaves to the next vehicle. -->
<!-- Changed: a hedge hides the main road, so they wait for a longer gap. -->
<additional>
    <vType id="main_car"/>
    <vType id="truck" vClass="truck"/>
    <vType id="side_car" jmTimegapMinor="5"/>
</additional>
