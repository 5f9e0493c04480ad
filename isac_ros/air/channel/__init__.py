"""A channel gives paths. Detections, samples, uplink fixes and link scores are all made from them.

A path is described by the point from which its wave seems to come, in station axes: forward, left
and up from the middle of the array, in m. Its gain is a complex amplitude between one element and
the other end, without the carrier's phase over the path's length.
"""

from dataclasses import dataclass
from typing import Protocol

from isac_ros.frames import Array, Vehicles


@dataclass
class EchoPaths:
    """K paths that leave a station and return to it."""

    vehicle: Array
    """(K,) the row in ``Vehicles`` of what reflects, or -1."""
    point: Array
    """(K, 3) in the direction of arrival, at half the path's length."""
    range_rate: Array
    """(K,) m/s, positive when receding."""
    gain: Array
    """(K,) complex."""
    departure: Array | None = None
    """(K, 3) like ``point`` for the way out, where that differs."""


@dataclass
class LinkPaths:
    """P paths between a station and the antennas of users, the same in both directions."""

    vehicle: Array
    """(P,) the user's row in ``Vehicles``."""
    point: Array
    """(P, 3) in the direction of departure, at the path's length."""
    gain: Array
    """(P,) complex."""
    shadow_db: Array | None = None
    """(V,) what each row of ``Vehicles`` loses to obstacles, for the figure ``shadowed``."""
    corners: Array | None = None
    """(P, C, 3) where each path turns, and then its antenna to fill the rest, for the report."""


class Channel(Protocol):
    """The air around one station. It is built as ``Class(scenario, station)``.

    Several nodes ask it, so its answers must depend on the scenario and the frame alone.
    """

    def echoes(self, vehicles: Vehicles) -> EchoPaths:
        """Every reflection that the station could hear in this frame."""

    def links(self, vehicles: Vehicles) -> LinkPaths:
        """The paths to the users. Those to a user outside the coverage are not used."""
