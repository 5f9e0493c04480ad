<routes>
    <vType id="car" length="4.5" width="1.8" height="1.5" sigma="0" accel="2" maxSpeedLat="1"
           lcSpeedGain="4" lcAssertive="2" speedFactor="normc(0.95,0.12,0.75,1.2)"/>
    <vType id="lorry" vClass="truck" length="12" width="2.5" height="3.5" sigma="0" accel="1"
           maxSpeed="25" maxSpeedLat="0.8" speedFactor="normc(0.72,0.03,0.66,0.75)"/>
    <vTypeDistribution id="mixed" vTypes="car lorry" probabilities="0.4 0.6"/>
    <vTypeDistribution id="mostly_cars" vTypes="car lorry" probabilities="0.9 0.1"/>
    <route id="east" edges="east"/>
    <route id="west" edges="west"/>
    <flow id="east0" route="east" type="mixed" period="2.6" end="1e8" departLane="0" departSpeed="avg"/>
    <flow id="east1" route="east" type="mostly_cars" period="2.0" end="1e8" departLane="1" departSpeed="avg"/>
    <flow id="east2" route="east" type="car" period="1.9" end="1e8" departLane="2" departSpeed="avg"/>
    <flow id="west0" route="west" type="mixed" period="2.5" end="1e8" departLane="0" departSpeed="avg"/>
    <flow id="west1" route="west" type="mostly_cars" period="2.1" end="1e8" departLane="1" departSpeed="avg"/>
    <flow id="west2" route="west" type="car" period="1.85" end="1e8" departLane="2" departSpeed="avg"/>
</routes>
