<additional><parkingArea id="lot" lane="e_1" startPos="100" endPos="120" roadsideCapacity="2"/></additional>
