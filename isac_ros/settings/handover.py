"""Cooperation between stations."""

from typing import Literal

from pydantic import Field

from isac_ros.settings.base import NonNegative, Plugin, Positive, Settings, Share


class SceneSettings(Settings):
    """What neighbouring stations tell each other, and their tracker of every vehicle."""

    mode: Literal["none", "priors", "measurements", "centralized"] = "measurements"
    """Send nothing; tracks; tracks and their echoes; or every scan to one fusion node."""
    merged_scans: int = Field(default=1, ge=1, le=100)
    """Scans whose echoes of one vehicle are merged into one before they are sent."""
    loss: Share = 0.0
    """Share of the messages between stations that are lost, beside any real loss."""
    delay: float = Field(default=0.0, ge=0, le=5)
    """Time that a message between stations takes, beside any real delay, s."""
    particles: int = Field(default=0, ge=0, le=1_000_000)
    """Particles for each potential vehicle; 0 for a Gaussian belief."""
    acceleration_noise: Positive = 2.0
    """Unforeseen change of a vehicle's velocity over one second, m/s on each axis."""
    detection_probability: float = Field(default=0.95, gt=0, lt=1)
    """Chance of an echo in the scan from a vehicle in coverage, as the tracker assumes it."""
    survival: float = Field(default=0.999, gt=0, lt=1)
    """Chance that a vehicle still exists one scan later."""
    births: Positive = 0.01
    """Unknown vehicles that are expected in one scan."""
    birth_speed: Positive = 20.0
    """Spread of an unknown vehicle's velocity, m/s on each axis."""
    clutter: NonNegative = 0.0
    """False echoes that are expected in one scan; 0 to estimate that from the scans."""


class HandoverSettings(SceneSettings):
    """Cooperation between stations: in tracking every vehicle, and in serving users."""

    policy: Plugin = "distance"
    """Which station is to serve a user: `distance` (the nearest), or your class."""
    hysteresis_db: float = Field(default=1.0, ge=0, le=100)
    """How much less free-space loss another station must offer a user to be given it."""
    timeout: float = Field(default=0.1, gt=0, le=10)
    """Silence after which a neighbour has failed, s. At least three scans; longer under loss."""
