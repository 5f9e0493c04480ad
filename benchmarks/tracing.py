"""Sionna on the highway: processor time of a traced frame, and the speed of stored paths."""

import importlib.util
import json
import statistics
import tempfile
import time

from isac_ros.air.channel.traced.channel import TracedChannel
from isac_ros.scenario import load_scenario
from isac_ros.simulation import simulate
from isac_ros.world.traffic import open_traffic

SECONDS = 1.0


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
        ticks: list[float] = []
        played = simulate(scenario, [lambda _: ticks.append(time.process_time())])
    played_cpu = (ticks[-1] - ticks[0]) / (len(ticks) - 1)
    return {
        "traced_frame_cpu_s": statistics.median(times),
        "traced_frame_mean_cpu_s": statistics.mean(times),
        "stored_paths_realtime_factor": played["realtime_factor"],
        "stored_paths_cpu_realtime_factor": scenario.frame_period / played_cpu,
    }


if __name__ == "__main__":
    print(json.dumps(measure() if importlib.util.find_spec("sionna") else {}))
