"""What stages hand each other: one plain class for each message in ``msg/``.

Fields have the names, units and signs of the message's, whose comments define them. Times are
integer nanoseconds, arrays have their shapes, and pairs of float32 are complex numbers. Every
field has an empty default. Frames are shared between readers, so nobody changes one in place.
"""
# ruff: noqa: RUF009  (column and texts return dataclass fields)

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Result = TypeVar("Result")

SECOND = 1_000_000_000
VEHICLE, BICYCLE, PEDESTRIAN = 0, 1, 2
CONE, AZIMUTH = 0, 1


def nanoseconds(seconds: float) -> int:
    """A time or duration in the unit of stamps."""
    return round(seconds * SECOND)


def column(dtype: DTypeLike, *shape: int, rows: str | None = None) -> Any:
    """Declare an array of shape ``(n, *shape)``.

    ``rows`` names the field whose length ``n`` must equal. A single extent may be -1, and then
    follows from ``n``.
    """
    empty = np.zeros((0, *(max(extent, 0) for extent in shape)), dtype)
    return field(
        default_factory=lambda: empty, metadata={"dtype": empty.dtype, "shape": shape, "rows": rows}
    )


def texts(rows: str | None = None) -> Any:
    """Declare a list of strings, as long as the field ``rows``."""
    return field(default_factory=list, metadata={"rows": rows})


@dataclass(kw_only=True, eq=False)
class Frame:
    """Anything that belongs to one instant."""

    in_map: ClassVar[bool] = True
    """Whether the header's frame_id is ``map``; otherwise it is the station's name."""

    stamp: int = 0
    published: int = 0
    """Wall time at which it was sent, ns. Set by the transport, and no part of the message."""


def per_kind(function: Callable[[type[Frame]], Result]) -> Callable[[type[Frame]], Result]:
    """Work a function out once for each class of frame."""
    return cast(Any, cache(function))


@per_kind
def layout(kind: type[Frame]) -> tuple[tuple[str, Any, tuple[int, ...], str | None], ...]:
    """Name, dtype, shape and ``rows`` of each array or list of strings; the latter has no dtype."""
    return tuple(
        (each.name, each.metadata.get("dtype"), each.metadata.get("shape", ()), rows)
        for each in fields(kind)
        if (rows := each.metadata.get("rows", False)) is not False
    )


def conform(frame: Frame) -> None:
    """Give a new frame's arrays, flat or not, their declared type and shape, in row-major order.

    Raises ValueError, naming the field, if the lengths do not fit together.
    """
    for name, dtype, shape, rows in layout(type(frame)):
        value = getattr(frame, name)
        count = len(getattr(frame, rows)) if rows else None
        if dtype is None:
            size, fits = len(value), count in (None, len(value))
        else:
            value = np.ascontiguousarray(value, dtype)
            size, cell = value.size, math.prod(shape)
            count = size // cell if count is None else count
            if cell < 0:
                cell = size // max(count, 1)
                shape = (cell,)
            if fits := size == count * cell:
                setattr(frame, name, value.reshape(count, *shape))
        if not fits:
            raise ValueError(f"{type(frame).__name__}.{name} has {size} values, unlike '{rows}'")


@dataclass(kw_only=True, eq=False)
class Vehicles(Frame):
    """Ground truth."""

    id: list[str] = texts()
    kind: Array = column(np.uint8, rows="id")
    is_user: Array = column(bool, rows="id")
    position: Array = column(float, 3, rows="id")
    velocity: Array = column(float, 3, rows="id")
    yaw: Array = column(float, rows="id")
    yaw_rate: Array = column(float, rows="id")
    size: Array = column(float, 3, rows="id")


@dataclass(kw_only=True, eq=False)
class Detections(Frame):
    """Unlabelled echoes."""

    in_map: ClassVar[bool] = False

    beams_valid_at: int = 0
    angle_type: int = CONE
    beam_labels: list[str] = texts()
    beam: Array = column(np.int32)
    range: Array = column(float)
    range_rate: Array = column(float, rows="range")
    angle: Array = column(float, rows="range")
    range_variance: Array = column(float, rows="range")
    range_rate_variance: Array = column(float, rows="range")
    angle_variance: Array = column(float, rows="range")
    snr_db: Array = column(float)

    @classmethod
    def from_columns(cls, values: Array, variances: Array, **others: Any) -> "Detections":
        """Build from (M, 3) arrays in the order range, range rate, angle."""
        return cls(
            range=values[:, 0],
            range_rate=values[:, 1],
            angle=values[:, 2],
            range_variance=variances[:, 0],
            range_rate_variance=variances[:, 1],
            angle_variance=variances[:, 2],
            **others,
        )

    @property
    def values(self) -> Array:
        """(M, 3): range, range rate, angle."""
        return np.array((self.range, self.range_rate, self.angle), float).T

    @property
    def variances(self) -> Array:
        """(M, 3): the variances of ``values``."""
        columns = (self.range_variance, self.range_rate_variance, self.angle_variance)
        return np.array(columns, float).T


@dataclass(kw_only=True, eq=False)
class Access(Frame):
    """Uplink fixes."""

    user: list[str] = texts()
    state: Array = column(float, 4, rows="user")
    covariance: Array = column(float, 4, 4, rows="user")
    feedback: list[str] = texts()
    busy: list[str] = texts()


@dataclass(kw_only=True, eq=False)
class Tracks(Frame):
    """Estimates, and the forecast for the next frame."""

    id: Array = column(np.uint32)
    user: list[str] = texts(rows="id")
    serving: Array = column(bool, rows="id")
    state: Array = column(float, 5, rows="id")
    covariance: Array = column(float, 5, 5, rows="id")
    existence: Array = column(float, rows="id")
    coasting: Array = column(float, rows="id")
    modes: list[str] = texts()
    mode_probability: Array = column(float, -1, rows="id")
    forecast_at: int = 0
    forecast_track: Array = column(np.int32)
    forecast_weight: Array = column(float, rows="forecast_track")
    forecast_state: Array = column(float, 4, rows="forecast_track")
    forecast_covariance: Array = column(float, 2, 2, rows="forecast_track")


@dataclass(kw_only=True, eq=False)
class Extents(Frame):
    """Estimates of users' bodies and antennas."""

    user: list[str] = texts()
    body: Array = column(float, 5, rows="user")
    antenna: Array = column(float, 3, rows="user")
    motion: Array = column(float, 3, rows="user")
    covariance: Array = column(float, 6, 6, rows="user")
    wants_pilot: Array = column(bool, rows="user")


@dataclass(kw_only=True, eq=False)
class Beams(Frame):
    """Weights for the next frame."""

    in_map: ClassVar[bool] = False

    valid_at: int = 0
    user: list[str] = texts()
    serving: Array = column(bool, rows="user")
    transmit: Array = column(np.complex64, -1, rows="user")
    receive: Array = column(np.complex64, -1, rows="user")
    range: Array = column(float, rows="user")
    angle: Array = column(float, rows="user")
    path_loss_db: Array = column(float, rows="user")
    doppler_hz: Array = column(float, rows="user")
    codebook_index: Array = column(np.int32, rows="user")


@dataclass(kw_only=True, eq=False)
class Allocation(Frame):
    """The slots and the power of the next frame."""

    in_map: ClassVar[bool] = False

    valid_at: int = 0
    duration: Array = column(float)
    user: list[str] = texts()
    weights: Array = column(np.complex64, -1, rows="user")
    beam: Array = column(np.int32)
    slot: Array = column(np.int32, rows="beam")
    mcs: Array = column(np.int32, rows="beam")
    mix: Array = column(np.complex64, -1, rows="beam")


@dataclass(kw_only=True, eq=False)
class Reports(Frame):
    """What users measured, and told their station."""

    in_map: ClassVar[bool] = False

    allocation_valid_at: int = 0
    user: list[str] = texts()
    snr_db: Array = column(float, rows="user")
    interference_db: Array = column(float, rows="user")
    blocks_sent: Array = column(np.uint32, rows="user")
    blocks_lost: Array = column(np.uint32, rows="user")
    swept: list[str] = texts()
    best_beam: Array = column(np.int32, 4, rows="swept")
    best_snr_db: Array = column(float, 4, rows="swept")


@dataclass(kw_only=True, eq=False)
class Combiners(Frame):
    """Who sends a beacon in the next frame, and on which rows each is heard."""

    in_map: ClassVar[bool] = False

    valid_at: int = 0
    user: list[str] = texts()
    first_row: Array = column(np.int32, rows="user")
    rows: Array = column(np.int32, rows="user")
    repeats: Array = column(np.int32, rows="user")
    weights: Array = column(np.complex64, -1, rows="user")


@dataclass(kw_only=True, eq=False)
class Sounding(Frame):
    """Samples of the users' beacons, with the combiners that made them."""

    in_map: ClassVar[bool] = False

    beams_valid_at: int = 0
    beam_labels: list[str] = texts()
    user: list[str] = texts()
    first_row: Array = column(np.int32, rows="user")
    rows: Array = column(np.int32, rows="user")
    repeats: Array = column(np.int32, rows="user")
    weights: Array = column(np.complex64, -1, rows="user")
    sample: Array = column(np.complex64, rows="user")
    heard: Array = column(bool, rows="user")
    channel: Array = column(np.complex64, rows="user")


@dataclass(kw_only=True, eq=False)
class Backhaul(Frame):
    """One station's word to one neighbour. Arrays stand in the order of the message's."""

    in_map: ClassVar[bool] = False
    SERVING: ClassVar[int] = 1
    LOCKED: ClassVar[int] = 2

    angle_type: int = CONE
    echoes: Array = column(float, 2, 3)
    priors: Array = column(float, 15)
    user: list[str] = texts()
    role: Array = column(np.uint8, rows="user")
    estimate: Array = column(float, 14, rows="user")
    server: Array = column(np.uint32, rows="user")
    since: Array = column(np.uint64, rows="user")


@dataclass(kw_only=True, eq=False)
class Roles(Frame):
    """Whom a station is to serve, to sense, and to admit."""

    serve: list[str] = texts()
    sense: list[str] = texts()
    user: list[str] = texts()
    state: Array = column(float, 4, rows="user")
    covariance: Array = column(float, 4, 4, rows="user")


@dataclass(kw_only=True, eq=False)
class Iq(Frame):
    """Received samples, and which beams were sent."""

    in_map: ClassVar[bool] = False

    beams_valid_at: int = 0
    beam_labels: list[str] = texts()
    receive: Array = column(np.complex64, -1, rows="beam_labels")
    channels: int = 0
    samples: Array = column(np.complex64)


@dataclass(kw_only=True, eq=False)
class DelayDoppler(Frame):
    """A picture of one frame's echoes."""

    in_map: ClassVar[bool] = False

    range: Array = column(np.float32)
    range_rate: Array = column(np.float32)
    power_db: Array = column(np.float32, -1, rows="range_rate")


@dataclass(kw_only=True, eq=False)
class Links(Frame):
    """What the users really receive."""

    user: list[str] = texts()
    station: list[str] = texts(rows="user")
    rate: Array = column(float, rows="user")
    rate_ideal: Array = column(float, rows="user")
    loss_db: Array = column(float, rows="user")


@dataclass(kw_only=True, eq=False)
class Throughput(Frame):
    """The data that a shared network really delivered."""

    user: list[str] = texts()
    bits_per_second: Array = column(float, rows="user")


@dataclass(kw_only=True, eq=False)
class Status(Frame):
    """Where a node is in the run."""

    STARTING: ClassVar[int] = 0
    READY: ClassVar[int] = 1
    FINISHED: ClassVar[int] = 2
    STOPPED: ClassVar[int] = 3
    FAILED: ClassVar[int] = 4

    node: str = ""
    state: int = 0
    dropped_reason: list[str] = texts()
    dropped_count: Array = column(np.uint64, rows="dropped_reason")
