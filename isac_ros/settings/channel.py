"""The channel: what happens to a signal between a station and the road."""

from typing import Annotated, Literal

from pydantic import Field

from isac_ros.settings.base import Plugin, Positive, Settings
from isac_ros.settings.radio import Coordinate
from isac_ros.settings.tracing import SionnaSettings

_Offset = Annotated[float, Field(ge=-100, le=100)]


class BuildingSettings(Settings):
    """One building, with a flat roof. It casts shadows, and stations have it on their map."""

    outline: tuple[tuple[Coordinate, Coordinate], ...] = Field(min_length=3)
    """x and y of its corners in `map`, in order, m."""
    height: Positive = 15.0
    """From its base to its roof, m."""
    base: Coordinate = 0.0
    """z in `map` of the ground on which it stands, m."""


class AntennaSettings(Settings):
    """Where a user's antenna sits. No station is told."""

    user: str = ""
    """The user's id; empty for every user that no other entry names."""
    place: tuple[_Offset, _Offset, Annotated[float, Field(gt=0, le=100)]]
    """Forward and left of the body's centre, and height above the ground, m."""


class ChannelSettings(Settings):
    """The paths from which every echo and link is made."""

    model: Plugin = "ideal"
    """`ideal` (points in line of sight), `street` (bodies, shadows, ground), `sionna` (traced
    rays), or your class."""
    bodies: bool | None = None
    """Whether a vehicle has many echoes, and an antenna apart from them. Stations then track
    bodies. Unset, it is true for every built-in model but `ideal`."""
    reflectors: Literal["dense", "3gpp"] = "dense"
    """Corners, wheels and sliding specular points that fade; or the five points of TR 38.901."""
    antennas: tuple[AntennaSettings, ...] = ()
    """Without an entry, an antenna is 0.1 m above the roof, at a place drawn from the seed."""
    clutter: int = Field(default=30, ge=0, le=2000)
    """Static reflectors in each station's coverage, of about 1 m^2 each."""
    dynamic_range_db: float = Field(default=50.0, ge=10, le=300)
    """An echo this far below the strongest of its beam is lost. `ideal` has no such limit."""
    world_buildings: bool = True
    """Add the buildings of SUMO's polygons, or of CARLA's level, to `buildings`."""
    sionna: SionnaSettings = SionnaSettings()
