"""The stations, their arrays and the link budget."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from isac_ros.settings.base import Positive, Settings

SPEED_OF_LIGHT = 299_792_458.0
Decibel = Annotated[float, Field(ge=-300, le=300)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]


class StationSettings(Settings):
    """One roadside station."""

    name: str = "rsu0"
    """Its ROS namespace and frame."""
    position: tuple[Coordinate, Coordinate, Coordinate] = (0.0, -12.0, 6.0)
    """x, y, z of the middle of the array in `map`, m. Or give `latitude`, `longitude`, `height`."""
    heading_deg: float = 90.0
    """Direction of broadside, counter-clockwise from the x axis."""
    field_of_view_deg: float = Field(default=160.0, gt=0, le=360)
    """Full width of the coverage. Over 180 means panels back to back, which measure azimuth."""
    max_range: float = Field(default=120.0, gt=0, le=1e5)
    """Radius of the coverage on the ground, m."""
    target_height: Coordinate = 0.0
    """z in `map` at which the station expects the centres of vehicles, m."""

    @field_validator("name")
    @classmethod
    def _is_ros_name(cls, name: str) -> str:
        usable = name.isascii() and name.isidentifier() and name[0] != "_" and "__" not in name
        if not usable or name == "map" or len(name) > 64:
            raise ValueError(
                "must be a ROS name other than 'map': a letter, then up to 63 letters, "
                "digits or single underscores"
            )
        return name


class ArraySettings(Settings):
    """The antenna array of every station. It stands upright, with its rows level."""

    columns: int = Field(default=128, ge=2, le=4096)
    """Elements in a row."""
    rows: int = Field(default=1, ge=1, le=256)
    """Rows of elements."""
    spacing_wavelengths: Positive = 0.5
    """Distance between neighbouring elements."""


class RadioSettings(Settings):
    """The link budget."""

    carrier_hz: float = Field(default=30e9, ge=1e8, le=1e13)
    """Carrier frequency."""
    bandwidth_hz: float = Field(default=500e6, ge=1e4, le=1e12)
    """Signal bandwidth."""
    power_dbm: Decibel = 30.0
    """Transmit power of each beam, and of the wide scan."""
    noise_dbm: Decibel = -80.0
    """Noise power over the bandwidth, at the user and at the station."""
    propagation: Literal["free_space", "inverse_distance"] = "free_space"
    """Friis and the radar equation, or a power gain of wavelength / (4 pi r) each way."""

    @property
    def wavelength(self) -> float:
        """m."""
        return SPEED_OF_LIGHT / self.carrier_hz
