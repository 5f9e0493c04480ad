"""The drivers that connect a station to recordings, radios and radars."""

import re
from typing import Literal

from pydantic import Field, field_validator

from isac_ros.settings.base import TOPIC, FilePath, Positive, Settings


class SigmfSettings(Settings):
    """SigMF recordings of `iq`. With several stations, `{station}` in a path stands for each."""

    play: FilePath = ""
    """The recording that the source `sigmf` plays."""
    record: FilePath = ""
    """Record `iq` to this new recording, whatever its source. Empty: do not."""
    datatype: Literal["cf32", "ci16"] = "cf32"
    """How to store the samples: as they are, or in half the space."""
    intermediate_hz: float | None = Field(default=None, ge=0)
    """The frequency with which a played recording is labelled, if that is not the carrier, Hz."""


class ZmqSettings(Settings):
    """Sample streams to and from GNU Radio's ZMQ blocks. Each further station adds 2 to a port."""

    transmit: str = "tcp://127.0.0.1:5555"
    """The bridge binds here, and a ZMQ source block connects."""
    receive: str = "tcp://127.0.0.1:5556"
    """A ZMQ sink block binds here, and the bridge connects."""
    pattern: Literal["push", "pub"] = "push"
    """The kind of both blocks: PUSH and PULL, or PUB and SUB."""
    key: str = ""
    """The Key of the PUB and SUB blocks. Empty: none is sent, and any one is received."""

    @field_validator("transmit", "receive")
    @classmethod
    def _is_endpoint(cls, endpoint: str) -> str:
        match = re.fullmatch(r"tcp://[^\s/]+:(\d{1,5})|ipc://\S+", endpoint)
        if not match or not 0 < int(match[1] or 1) < 65536:
            raise ValueError("must be tcp://HOST:PORT or ipc://PATH")
        return endpoint


class PointsSettings(Settings):
    """Radar points, as sensor_msgs/PointCloud2 or radar_msgs/RadarScan."""

    topic: str = "points"
    """Where the radar publishes. A name without a leading slash is in each station's namespace."""
    position_fields: tuple[str, str, str] = ("x", "y", "z")
    """The fields for forward, left and up, m. Name the last `''` if the radar gives no height."""
    doppler_field: str = "auto"
    """The field of the radial speed, m/s. `auto` knows the usual names. Empty if there is none."""
    doppler_sign: Literal["receding", "approaching"] = "receding"
    """What a positive radial speed means."""
    snr_field: str = ""
    """The field of the signal-to-noise ratio, dB. Empty for none."""
    std: tuple[Positive, Positive, Positive] = (0.25, 0.1, 0.02)
    """The radar's noise: range in m, range rate in m/s, angle in rad."""
    min_speed: float = Field(default=0.0, ge=0)
    """Points with a slower radial speed are clutter, m/s."""
    merge_distance: float = Field(default=0.0, ge=0)
    """Points this close, m, and within 1 m/s of each other, become one echo. 0: none do."""
    use_tf: bool = True
    """Take the radar's pose from TF, where that joins the points' frame to the station's or to
    `map`. Otherwise points are in the station's axes."""

    @field_validator("topic")
    @classmethod
    def _is_topic(cls, topic: str) -> str:
        if not re.fullmatch(TOPIC, topic):
            raise ValueError("must be a ROS topic name, such as /radar/points")
        return topic


class DriverSettings(Settings):
    """What feeds a station when `sensing.level` is `external`."""

    source: Literal["none", "sigmf", "zmq", "points"] = "none"
    """The shipped driver to start at each station; `none` if you start your own."""
    admit_tracks: bool = True
    """Make a user of each confirmed track, until a first user arrives on `access`."""
    sigmf: SigmfSettings = SigmfSettings()
    zmq: ZmqSettings = ZmqSettings()
    points: PointsSettings = PointsSettings()
