<?xml version="1.0" encoding="UTF-8"?>
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="-691184.23,-5335055.29" convBoundary="0.00,0.00,148.77,116.11" origBoundary="11.570000,48.140000,11.572000,48.141000" projParameter="+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>
    <edge id=":b_0" function="internal">
        <lane id=":b_0_0" index="0" disallow="pedestrian" speed="6.51" length="9.03" shape="144.83,3.25,2.92 147.26,3.68,2.91 148.98,4.79,2.91 149.97,6.57,2.90 150.24,9.03,2.89"/>
    </edge>
    <edge id="e" from="a" to="b" priority="-1">
        <lane id="e_0" index="0" allow="pedestrian" speed="13.89" length="144.88" width="2.00" shape="0.25,-7.40,-0.00 145.02,-2.55,2.92"/>
        <lane id="e_1" index="1" disallow="pedestrian" speed="13.89" length="144.88" shape="0.16,-4.80,-0.00 144.93,0.05,2.92"/>
        <lane id="e_2" index="2" disallow="pedestrian" speed="13.89" length="144.88" shape="0.05,-1.60,-0.00 144.83,3.25,2.92"/>
    </edge>
    <edge id="f" from="b" to="c" priority="-1">
        <lane id="f_0" index="0" allow="pedestrian" speed="13.89" length="107.23" width="2.00" shape="152.83,9.12,2.89 149.25,116.25,-0.00"/>
        <lane id="f_1" index="1" disallow="pedestrian" speed="13.89" length="107.23" shape="150.24,9.03,2.89 146.65,116.16,-0.00"/>
    </edge>
    <junction id="a" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.28,-8.40"/>
    <junction id="b" type="priority" x="148.77" y="4.98" z="3.00" incLanes="e_0 e_1 e_2" intLanes=":b_0_0" shape="145.05,-3.55,3.00 144.77,4.85,3.00 146.98,5.36,3.00 147.74,5.95,3.00 148.27,6.74,3.00 148.57,7.75,3.00 148.64,8.98,3.00 153.83,9.15,3.00 153.70,5.36,3.00 153.04,2.23,3.00 151.85,-0.22,3.00 150.12,-2.00,3.00 147.85,-3.11,3.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="c" type="dead_end" x="145.05" y="116.11" incLanes="f_0 f_1" intLanes="" shape="150.25,116.28 145.05,116.11"/>
    <connection from="e" to="f" fromLane="2" toLane="1" via=":b_0_0" dir="l" state="M"/>
    <connection from=":b_0" to="f" fromLane="0" toLane="1" dir="l" state="M"/>
</net>
