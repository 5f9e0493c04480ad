"""The channel of the papers: each vehicle is one point in line of sight."""

import numpy as np

from isac_ros.air.channel import EchoPaths, LinkPaths
from isac_ros.common.numerics import FrameRandom
from isac_ros.frames import Vehicles
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario


class IdealChannel:
    """The point reflects and receives. It is hidden only by ``sensing.miss_probability``."""

    idealised = True
    """The receiver is ideal too: it resolves any two echoes, its band is narrow, and every access
    succeeds and gives the true x and y but for noise."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site, self._budget = Site(station), Budget(scenario)
        self._miss_probability = scenario.sensing.miss_probability
        self._fading = FrameRandom(scenario.seed, station.name, "fading")

    def echoes(self, vehicles: Vehicles) -> EchoPaths:
        """See ``Channel``."""
        rows, point, distance = self._site.in_view(vehicles.position)
        power = self._budget.echo_gain(distance, vehicles.kind.take(rows))
        power *= self._fading.at(vehicles.stamp).random(len(rows)) >= self._miss_probability
        range_rate = self._site.observe(point, vehicles.velocity.take(rows, 0))[:, 1]
        return EchoPaths(rows, point, range_rate, np.sqrt(power))

    def links(self, vehicles: Vehicles) -> LinkPaths:
        """See ``Channel``."""
        rows, point, distance = self._site.in_view(vehicles.position, vehicles.is_user)
        return LinkPaths(rows, point, np.sqrt(self._budget.path_gain(distance)))
