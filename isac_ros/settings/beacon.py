"""Tracking a platoon by its uplink beacons."""

from typing import Literal

from pydantic import Field

from isac_ros.settings.base import Settings
from isac_ros.settings.radio import Decibel


class SoundingSettings(Settings):
    """The beacons' channel, the receiver and the filter."""

    filter: Literal["joint", "calibrating", "shared", "separate"] = "joint"
    """One EKF for the platoon; the same, estimating each channel's phase error too; a primary whose
    correction the others share; or one EKF each."""
    partition: Literal["adaptive", "even", "linear"] = "adaptive"
    """Rows go where they help most; or evenly; or all use one row, and average several samples."""
    refresh_frames: int = Field(default=4, ge=1, le=1_000_000)
    """Frames for which the combiners and the row split are kept."""
    indexing: Literal["corner", "centred"] = "corner"
    """Where on a sub-array the channel estimate holds. Unless its phase is exact, use `centred`,
    or the filter `calibrating`."""
    phase_error_deg: float = Field(default=0.0, ge=0, le=180)
    """Standard deviation of the channel estimate's phase error, which is fixed for each vehicle."""
    fading: Literal["fast", "static"] = "fast"
    """Whether a vehicle's fading coefficient is drawn in every frame, or once."""
    rician_k_db: float = Field(default=11.0, ge=-60, le=60)
    """Power of the line of sight over that of the scatter."""
    power_dbm: Decibel = 0.0
    """Transmit power of each vehicle's beacon."""
    common_noise: float = Field(default=10**0.5, gt=0, le=1e3)
    """Unforeseen change of the whole platoon's speed over one second, m/s."""
    own_noise: float = Field(default=1.0, gt=0, le=1e3)
    """Further change of speed over one second of each vehicle but the first, m/s."""


class BeaconSettings(SoundingSettings):
    """Tracking by uplink beacons on a straight road, with `sensing.level: beacon`."""

    road_heading_deg: float = 0.0
    """Direction of the road, counter-clockwise from the x axis."""
    lateral_noise: float = Field(default=0.1, ge=0, le=1e3)
    """Unforeseen sideways drift of a vehicle over one second, m. Raise it for lane changes."""
