"""Sionna on the highway: processor time of a traced frame, and the speed of stored paths."""

import importlib.util
import json
import statistics
import tempfile
import time

from isac_ros.air.channel.traced.channel import TracedChannel
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.simulation import simulate
from isac_ros.world.traffic import open_traffic

SECONDS = 1.0


def speed(scenario: Scenario) -> tuple[float, float]:
    """Of the whole loop over real time, by the wall clock and by processor time."""
    ticks: list[float] = []
    figures = simulate(scenario, [lambda _: ticks.append(time.thread_time())])
    simulated = scenario.frame_period * (len(ticks) - 1)
    return figures["realtime_factor"], simulated / (ticks[-1] - ticks[0])


def measure() -> dict[str, float]:
    """Takes a minute. The mean includes loading Sionna, and whatever Dr.Jit has to compile."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"channel.model": "sionna", "channel.sionna.paths": folder, "duration": SECONDS}
        scenario = load_scenario("highway", settings)
        channel, times = TracedChannel(scenario, scenario.stations[0]), []
        for vehicles in open_traffic(scenario):
            start = time.process_time()
            channel.links(vehicles)  # This traces the echoes too.
            times.append(time.process_time() - start)
        played, played_cpu = speed(scenario)
    return {
        "traced_frame_cpu_s": statistics.median(times),
        "traced_frame_mean_cpu_s": statistics.mean(times),
        "stored_paths_realtime_factor": played,
        "stored_paths_cpu_realtime_factor": played_cpu,
        "street_cpu_realtime_factor": speed(load_scenario("highway", {"duration": SECONDS}))[1],
    }


if __name__ == "__main__":
    print(json.dumps(measure() if importlib.util.find_spec("sionna") else {}))
