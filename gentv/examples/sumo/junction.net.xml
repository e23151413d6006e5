<!-- A side road that gives way to one lane of a main road. Open it in netedit to change it. -->
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="200.00,400.00" convBoundary="0.00,0.00,400.00,400.00" origBoundary="-200.00,-400.00,200.00,0.00" projParameter="!"/>
    <edge id=":junction_0" function="internal">
        <lane id=":junction_0_0" index="0" speed="6.51" length="9.03" shape="201.60,392.80 201.95,395.25 203.00,397.00 204.75,398.05 207.20,398.40"/>
    </edge>
    <edge id=":junction_1" function="internal">
        <lane id=":junction_1_0" index="0" speed="13.89" length="11.20" shape="196.00,398.40 207.20,398.40"/>
    </edge>
    <edge id="main_in" from="west" to="junction" priority="2">
        <lane id="main_in_0" index="0" speed="13.89" length="196.00" shape="0.00,398.40 196.00,398.40"/>
    </edge>
    <edge id="main_out" from="junction" to="east" priority="2">
        <lane id="main_out_0" index="0" speed="13.89" length="192.80" shape="207.20,398.40 400.00,398.40"/>
    </edge>
    <edge id="side" from="south" to="junction" priority="1">
        <lane id="side_0" index="0" speed="13.89" length="392.80" shape="201.60,0.00 201.60,392.80"/>
    </edge>
    <junction id="east" type="dead_end" x="400.00" y="400.00" incLanes="main_out_0" intLanes="" shape="400.00,396.80 400.00,400.00"/>
    <junction id="junction" type="priority" x="200.00" y="400.00" incLanes="side_0 main_in_0" intLanes=":junction_0_0 :junction_1_0" shape="207.20,400.00 207.20,396.80 204.98,396.36 204.20,395.80 203.64,395.02 203.31,394.02 203.20,392.80 200.00,392.80 199.56,395.02 199.00,395.80 198.22,396.36 197.22,396.69 196.00,396.80 196.00,400.00">
        <request index="0" response="10" foes="10" cont="0"/>
        <request index="1" response="00" foes="01" cont="0"/>
    </junction>
    <junction id="south" type="dead_end" x="200.00" y="0.00" incLanes="" intLanes="" shape="200.00,0.00 203.20,0.00"/>
    <junction id="west" type="dead_end" x="0.00" y="400.00" incLanes="" intLanes="" shape="0.00,400.00 0.00,396.80"/>
    <connection from="main_in" to="main_out" fromLane="0" toLane="0" via=":junction_1_0" dir="s" state="M"/>
    <connection from="side" to="main_out" fromLane="0" toLane="0" via=":junction_0_0" dir="r" state="m"/>
    <connection from=":junction_0" to="main_out" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":junction_1" to="main_out" fromLane="0" toLane="0" dir="s" state="M"/>
</net>
