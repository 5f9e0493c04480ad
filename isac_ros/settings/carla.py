"""The CARLA server, and what a run does with it."""

from typing import Literal

from pydantic import Field, field_validator

from isac_ros.settings.base import Settings


class CarlaSettings(Settings):
    """A world that a CARLA server simulates."""

    host: str = "localhost"
    """The server's name or IPv4 address."""
    port: int = Field(default=2000, ge=1, le=65535)
    """The server's RPC port. Its streaming port, usually the next one, must be open too."""
    timeout: float = Field(default=10.0, ge=0.1, le=86400)
    """Wall time to wait for an answer or a tick, s. Loading a town gets at least 60 s.
    Keep it under `graph.timeout`."""
    check_version: bool = True
    """Refuse a server whose version is not the client's. Turn it off for builds from source."""
    mode: Literal["owner", "passive"] = "owner"
    """Whether this run sets the world up and ticks it, or follows another client's ticks."""
    town: str = "Town04"
    """The map. An owner loads it, a passive run insists on it; empty takes whichever is loaded.
    A loaded `Town04_Opt` counts as `Town04`."""
    step: float = Field(default=0.05, ge=0.001, le=0.1)
    """Simulated time between an owner's ticks, s. Frames in between are interpolated."""
    vehicles: int = Field(default=80, ge=0, le=10000)
    """How many vehicles an owner spawns, and removes at the end."""
    blueprints: str = "vehicle.*"
    """Pattern for their blueprints. Two-wheelers are used only if nothing else matches."""
    autopilot: bool = True
    """Whether CARLA's Traffic Manager drives them; otherwise that is left to another client."""
    speed: float | None = Field(default=None, gt=0, le=70)
    """The speed that they aim for, m/s, each within a tenth of it. Unset, they keep to 30 km/h
    until they pass a speed sign."""
    traffic_manager_port: int = Field(default=0, ge=0, le=65535)
    """The port that the run's own Traffic Manager opens. If it is 0 or in use, a free one."""

    @field_validator("host")
    @classmethod
    def _is_bare(cls, host: str) -> str:
        host = host.strip()
        labels = host.removesuffix(".").split(".")
        if not all(0 < len(label) < 64 for label in labels) or any(c in host for c in ":/ \0"):
            raise ValueError("must be a host name or an IPv4 address; the port has its own key")
        return host

    @field_validator("town", mode="before")
    @classmethod
    def _nothing_is_any(cls, town: object) -> object:
        return "" if town is None else town

    @property
    def address(self) -> str:
        """``host:port``."""
        return f"{self.host}:{self.port}"

    def is_town(self, name: str) -> bool:
        """Whether a loaded map will do. The layered ``Town04_Opt`` has the roads of ``Town04``."""
        wanted, loaded = (text.rpartition("/")[2].lower() for text in (self.town, name))
        return wanted in ("", loaded, loaded.removesuffix("_opt"))
