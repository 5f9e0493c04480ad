<routes>
    <vType id="car" length="4.5" width="1.8" height="1.5" carFollowModel="IDM" accel="2" decel="3"
           maxSpeedLat="0.5" lcKeepRight="0" lcSpeedGain="0" lcCooperative="0"/>
    <vType id="van" vClass="delivery" length="6.5" width="2.1" height="2.6" carFollowModel="IDM"
           accel="1.5" decel="3" maxSpeedLat="0.5" lcKeepRight="0" lcSpeedGain="0" lcCooperative="0"/>
    <vTypeDistribution id="mixed" vTypes="car van" probabilities="0.9 0.1"/>
    <flow id="w_e" from="w_west" to="east_e" type="mixed" period="exp(0.1)" end="1e8" departSpeed="max"/>
    <flow id="e_w" from="e_east" to="west_w" type="mixed" period="exp(0.1)" end="1e8" departSpeed="max"/>
    <flow id="w_nw" from="w_west" to="west_nw" type="mixed" period="exp(0.07)" end="1e8" departSpeed="max"/>
    <flow id="e_nw" from="e_east" to="west_nw" type="mixed" period="exp(0.03)" end="1e8" departSpeed="max"/>
    <flow id="nw_w" from="nw_west" to="west_w" type="mixed" period="exp(0.06)" end="1e8" departSpeed="max"/>
    <flow id="nw_sw" from="nw_west" to="west_sw" type="mixed" period="exp(0.04)" end="1e8" departSpeed="max"/>
    <flow id="sw_nw" from="sw_west" to="west_nw" type="mixed" period="exp(0.04)" end="1e8" departSpeed="max"/>
    <flow id="se_e" from="se_east" to="east_e" type="mixed" period="exp(0.04)" end="1e8" departSpeed="max"/>
    <flow id="ne_se" from="ne_east" to="east_se" type="mixed" period="exp(0.04)" end="1e8" departSpeed="max"/>
</routes>
