"""The scenario: everything that decides a run."""

from typing import Any, Literal

from pydantic import Field, field_validator

from isac_ros.settings.base import Settings
from isac_ros.settings.beacon import BeaconSettings
from isac_ros.settings.beams import BeamformerSettings
from isac_ros.settings.channel import BuildingSettings, ChannelSettings
from isac_ros.settings.drivers import DriverSettings
from isac_ros.settings.graph import GraphSettings
from isac_ros.settings.handover import HandoverSettings
from isac_ros.settings.identity import IdentitySettings
from isac_ros.settings.network import NetworkSettings, NrSettings
from isac_ros.settings.output import OutputSettings
from isac_ros.settings.radio import ArraySettings, RadioSettings, StationSettings
from isac_ros.settings.replay import ReplaySettings
from isac_ros.settings.scan_tracker import ScanTrackerSettings
from isac_ros.settings.sensing import AccessSettings, SensingSettings
from isac_ros.settings.tracker import ExtendedSettings, TrackerSettings
from isac_ros.settings.waveform import WaveformSettings
from isac_ros.settings.world import WorldSettings

FORMAT_VERSION = 1


class Scenario(Settings):
    """A run."""

    version: int = FORMAT_VERSION
    """Format version of the scenario."""
    seed: int = Field(default=1, ge=0, lt=2**31)
    """Seed of every random draw."""
    duration: float = Field(default=30.0, gt=0, le=1e9)
    """Simulated time, or wall time with external sensing, s. A file or a bag may end sooner."""
    frame_period: float = Field(default=0.01, ge=1e-4, le=60)
    """Time between measurements, and between beam updates, s."""
    pacing: Literal["lockstep", "realtime"] = "lockstep"
    """Whether the world waits for every station's beams, or keeps to the wall clock."""
    users: Literal["all"] | float | tuple[str, ...] = "all"
    """Who wants a link: `all` motor vehicles, a share of them, or a list of ids."""
    world: WorldSettings = WorldSettings()
    stations: tuple[StationSettings, ...] = Field(default=(StationSettings(),), min_length=1)
    buildings: tuple[BuildingSettings, ...] = ()
    array: ArraySettings = ArraySettings()
    radio: RadioSettings = RadioSettings()
    channel: ChannelSettings = ChannelSettings()
    network: NetworkSettings = NetworkSettings()
    nr: NrSettings = NrSettings()
    sensing: SensingSettings = SensingSettings()
    access: AccessSettings = AccessSettings()
    tracker: TrackerSettings = TrackerSettings()
    extended: ExtendedSettings = ExtendedSettings()
    identity: IdentitySettings = IdentitySettings()
    scan_tracker: ScanTrackerSettings = ScanTrackerSettings()
    beamformer: BeamformerSettings = BeamformerSettings()
    beacon: BeaconSettings = BeaconSettings()
    handover: HandoverSettings = HandoverSettings()
    waveform: WaveformSettings = WaveformSettings()
    drivers: DriverSettings = DriverSettings()
    graph: GraphSettings = GraphSettings()
    replay: ReplaySettings = ReplaySettings()
    output: OutputSettings = OutputSettings()

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this isac_ros reads format version {FORMAT_VERSION}")
        return version

    @field_validator("users", mode="before")
    @classmethod
    def _read_users(cls, users: Any) -> Any:
        if isinstance(users, str) and users.strip().lower() == "all":
            return "all"
        if type(users) in (int, float) and 0 <= users <= 1:
            return float(users)
        if isinstance(users, list | tuple) and all(type(user) in (int, str) for user in users):
            return tuple(str(user) for user in users)
        raise ValueError(
            "must be 'all', a share from 0 to 1, or a list of ids such as [7, car3, '1.10']"
        )

    @field_validator("stations", mode="before")
    @classmethod
    def _name_stations(cls, stations: Any) -> Any:
        if not isinstance(stations, list | tuple):
            return stations
        return [
            {"name": f"rsu{index}", **station} if isinstance(station, dict) else station
            for index, station in enumerate(stations)
        ]

    @field_validator("stations")
    @classmethod
    def _names_differ(cls, stations: tuple[StationSettings, ...]) -> tuple[StationSettings, ...]:
        names = [station.name for station in stations]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two stations are named '{name}'")
        return stations

    @property
    def has_bodies(self) -> bool:
        """``channel.bodies``, with its default worked out."""
        if self.channel.bodies is not None:
            return self.channel.bodies
        return self.channel.model.lower() in ("street", "sionna")

    @property
    def tracks_bodies(self) -> bool:
        """Whether the tracker is `extended`, by name or because `auto` picks it."""
        name = self.tracker.algorithm.lower()
        return name == "extended" or (name == "auto" and self.has_bodies and not self.tracker.tuned)

    @property
    def shares_air(self) -> bool:
        """Whether the network is `shared`, which only simulated echoes can show."""
        return self.network.model == "shared" and self.sensing.level in ("measurement", "waveform")

    @property
    def scans(self) -> bool:
        """Whether stations make the wide scan."""
        return self.sensing.surveillance and self.network.management == "isac"

    @property
    def feedback_frames(self) -> int:
        """``access.feedback_frames``, with its default worked out."""
        if self.access.feedback_frames is not None:
            return self.access.feedback_frames
        return self.identity.feedback_frames * (self.tracker.algorithm.lower() == "identity")

    @property
    def scan_frames(self) -> int:
        """``sensing.scan_period`` in frames."""
        return max(int(self.sensing.scan_period / self.frame_period + 1e-6), 1)

    def station(self, name: str) -> StationSettings:
        """The station of that name. Raises KeyError."""
        return {station.name: station for station in self.stations}[name]
