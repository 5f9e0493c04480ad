"""Where the vehicles come from."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from isac_ros.settings.base import FilePath, NonNegative, Settings
from isac_ros.settings.carla import CarlaSettings

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
CLASSES = ("car", "van", "truck", "bus", "motorcycle", "bicycle", "pedestrian", "object")


class SumoSettings(Settings):
    """The traffic that SUMO simulates."""

    network: Literal["highway", "freight", "intersection"] = "highway"
    """One of the shipped networks, with its traffic. `freight` is the highway with more lorries."""
    config: FilePath = ""
    """Your own .sumocfg file, which then replaces the shipped network."""
    outputs: bool = False
    """Let a run write the outputs, detector files and logs that `config` names, over old ones."""


class TableSettings(Settings):
    """How to read a table, even of a known format. A column is a heading, or a number from 1."""

    time: str = ""
    """The column of times; empty to find it by its heading."""
    id: str = ""
    """The column of ids; empty to find it by its heading, `none` for the log of one vehicle."""
    x: str = ""
    """The column of x; empty to find it by its heading."""
    y: str = ""
    """The column of y; empty to find it by its heading."""
    z: str = ""
    """The column of the ground's height; empty to find it by its heading, `none` for z = 0."""
    latitude: str = ""
    """The column of WGS 84 latitudes, in place of y; empty to find it by its heading."""
    longitude: str = ""
    """The column of WGS 84 longitudes, in place of x; empty to find it by its heading."""
    kind: str = ""
    """The column that says car, truck, bicycle or pedestrian; empty to find it by its heading."""
    scene: str = ""
    """Which recording to take from a file that holds several; the error lists them."""
    time_unit: Literal["auto", "s", "ms", "us", "ns", "min", "h", "d"] = "auto"
    """The unit of times; auto takes it from the heading, the format or the values."""
    frame_rate: NonNegative = 0.0
    """Frames a second, where the times are frame numbers; 0 for the format's own, if any."""
    length_unit: Literal["auto", "m", "cm", "mm", "km", "ft"] = "auto"
    """The unit of positions and sizes; auto takes the heading's, the format's, or else metres."""
    scale: NonNegative = 0.0
    """Metres in one unit of positions and sizes, such as a pixel; 0 to go by `length_unit`."""
    handedness: Literal["right", "left"] = "right"
    """Left mirrors y, for image, Unreal and CARLA coordinates."""

    @model_validator(mode="before")
    @classmethod
    def _column_numbers(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        columns = ("time", "id", "x", "y", "z", "latitude", "longitude", "kind", "scene")
        return {k: str(v) if k in columns and type(v) is int else v for k, v in data.items()}

    @model_validator(mode="after")
    def _one_unit(self) -> "TableSettings":
        if self.scale and self.length_unit != "auto":
            raise ValueError("give either scale or length_unit, not both")
        return self


class WorldSettings(Settings):
    """The source of vehicles."""

    source: Literal["sumo", "carla", "file"] = "sumo"
    """SUMO, CARLA or a trajectory file. Giving a file and no source selects the file."""
    file: FilePath = ""
    """The trajectory file; its format is recognised by its content."""
    start: NonNegative = Field(default=0.0, le=1e9)
    """Seconds to skip at the beginning of a file or of a simulator's traffic."""
    max_gap: NonNegative = Field(default=0.0, le=600)
    """A longer pause in a file splits a track, s; 0 for 2.5 sample intervals, at least 0.5 s."""
    origin: tuple[Latitude, Longitude] | None = None
    """Latitude and longitude of x = y = 0; by default amid a file's traffic, if that has them."""
    classes: tuple[str, ...] = ()
    """What a file's class labels mean, such as `[1=car, 4=pedestrian, cone=object]`."""
    sumo: SumoSettings = SumoSettings()
    carla: CarlaSettings = CarlaSettings()
    table: TableSettings = TableSettings()

    @field_validator("classes", mode="before")
    @classmethod
    def _read_classes(cls, classes: Any) -> Any:
        if isinstance(classes, dict):
            classes = [f"{label}={meaning}" for label, meaning in classes.items()]
        classes = [classes] if isinstance(classes, str) else classes
        for entry in classes if isinstance(classes, list | tuple) else ():
            _, equals, meaning = str(entry).rpartition("=")
            if not equals or meaning.strip().lower() not in CLASSES:
                raise ValueError(f"write '{entry}' as LABEL=one of {', '.join(CLASSES)}")
        return classes

    @model_validator(mode="before")
    @classmethod
    def _file_selects_source(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("file") and "source" not in data:
            return {**data, "source": "file"}
        return data
