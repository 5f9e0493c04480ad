"""Which station should serve a user. The claim protocol carries out the choice."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from isac_ros.frames import Array, Extents
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

NOW, SWITCH, SOON, LATER = range(4)
"""The times of an outlook, in lead times. A handover decided now takes effect at ``SWITCH``."""


@dataclass
class Outlook:
    """N estimates of users, by this station and its neighbours, and where they are heading."""

    stations: list[str]
    """(S) this station, and then its neighbours."""
    user: list[str]
    """(N) a user may come several times."""
    state: Array
    """(N, 5) as in ``Tracks``."""
    times: Array
    """(4,) s from now."""
    distance: Array
    """(N, S, 4) from each station at each time, m."""
    stamp: int
    """Now, ns."""
    server: dict[str, str]
    """The station that serves each user, as far as this one knows."""
    extents: dict[str, Extents]
    """By station, its newest word on bodies; none from one whose tracker follows points."""
    snr_db: dict[str, float]
    """What this station's users report of their links, in a shared network with bodies."""


class Policy(Protocol):
    """It is built as ``Class(scenario, station)``."""

    def cost(self, outlook: Outlook) -> Array:
        """(N, S, 4) how bad it is that a station serves a user at a time, dB.

        A user goes to the neighbour with the lowest cost at ``SWITCH``, if that covers it and is
        lower than its server's by ``handover.hysteresis_db``. A station that is about to be the
        better one at ``LATER`` puts a sensing beam on the user.
        """


class DistancePolicy:
    """The nearest station serves."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        pass

    def cost(self, outlook: Outlook) -> Array:
        """The free-space loss beyond that at 1 m."""
        return 20 * np.log10(outlook.distance)
