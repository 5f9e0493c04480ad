<edges>
    <edge id="w_west" from="w" to="west" priority="2" width="3.5" speed="11.11"/>
    <edge id="west_w" from="west" to="w" priority="2" width="3.5" speed="11.11"/>
    <edge id="west_east" from="west" to="east" priority="2" width="3.5" speed="11.11"/>
    <edge id="east_west" from="east" to="west" priority="2" width="3.5" speed="11.11"/>
    <edge id="east_e" from="east" to="e" priority="2" width="3.5" speed="11.11"/>
    <edge id="e_east" from="e" to="east" priority="2" width="3.5" speed="11.11"/>
    <edge id="nw_west" from="nw" to="west" priority="1" width="3.5" speed="8.33"/>
    <edge id="west_nw" from="west" to="nw" priority="1" width="3.5" speed="8.33"/>
    <edge id="sw_west" from="sw" to="west" priority="1" width="3.5" speed="8.33"/>
    <edge id="west_sw" from="west" to="sw" priority="1" width="3.5" speed="8.33"/>
    <edge id="ne_east" from="ne" to="east" priority="1" width="3.5" speed="8.33"/>
    <edge id="east_ne" from="east" to="ne" priority="1" width="3.5" speed="8.33"/>
    <edge id="se_east" from="se" to="east" priority="1" width="3.5" speed="8.33"/>
    <edge id="east_se" from="east" to="se" priority="1" width="3.5" speed="8.33"/>
</edges>
