<routes><vType id="b" vClass="bus"/><vType id="walk" vClass="pedestrian"/>
<person id="0" depart="0" type="walk"><walk edges="e" arrivalPos="30"/></person>
<container id="box" depart="0"><tranship edges="e" arrivalPos="20"/></container>
<person id="rider" depart="0" departPos="10"><ride from="e" to="f" lines="0"/></person>
<vehicle id="0" depart="triggered" departPos="10"><route edges="e f"/></vehicle>
<vehicle id="p" type="b" depart="2"><route edges="e f"/><stop lane="e_1" endPos="80" duration="3" parking="true"/></vehicle>
<vehicle id="q" depart="6"><route edges="e f"/><stop parkingArea="lot" duration="3"/></vehicle></routes>
