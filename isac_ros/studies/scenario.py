"""Any scenario as a study: each trial is ``isac simulate`` with another seed."""

from collections.abc import Sequence

from isac_ros.errors import InputError
from isac_ros.running import preflight
from isac_ros.scenario import Scenario, override
from isac_ros.simulation import simulate
from isac_ros.studies.base import Study, Trial

NETWORK_METRICS = {
    "spectral_efficiency": "delivered by a station, bit/s/Hz",
    "throughput_p5": "a user's throughput over 100 ms, 5th percentile, Mbit/s",
    "overhead": "share of air time spent on finding and keeping beams",
    "interrupted": "share of user time in pauses of over 50 ms",
}


def refuse_carla(scenario: Scenario) -> None:
    """Raise InputError if trials would share a CARLA server, or the files that SUMO writes."""
    if scenario.world.source == "sumo" and scenario.world.sumo.outputs:
        raise InputError("world.sumo.outputs: trials run side by side, and would share those files")
    if scenario.world.source == "carla":
        raise InputError("world.source: trials run side by side, and cannot share a CARLA server")


class ScenarioStudy(Study):
    """The closed loop of one scenario."""

    trials = 10

    def __init__(self, scenario: Scenario) -> None:
        self.settings = scenario
        self.schemes = {"default": {}}
        self.metrics = {
            "rate_mean": "rate of a user, bit/s/Hz",
            "rate_fraction": "share of the ideal rate",
            "within_3db": "share of links within 3 dB of the ideal beam",
            "outage": "share of links under 4 bit/s/Hz",
            "position_rmse": "error of user tracks, m",
            "reaccesses": "further uplink accesses",
        }
        if scenario.shares_air:
            self.metrics = {**self.metrics, **NETWORK_METRICS}
        if len(scenario.stations) > 1:
            self.metrics = {
                **self.metrics,
                "handovers": "changes of serving station",
                "gospa": "mean GOSPA, m",
                "backhaul_bytes": "bytes between stations",
            }

    def check(self, settings: Scenario) -> None:
        """See ``Study``."""
        refuse_carla(settings)
        preflight.check(settings)

    def run(self, settings: Scenario, seeds: Sequence[int]) -> list[Trial]:
        """See ``Study``."""
        runs = (simulate(override(settings, {"seed": seed})) for seed in seeds)
        return [Trial({key: run[key] for key in self.metrics if key in run}) for run in runs]
