"""What a run and its client process tell each other. Geometry is in ``map``, in SI units."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from isac_ros.frames import Array
from isac_ros.settings.carla import CarlaSettings

BACKLOG = 10_000
"""Ticks that are kept for a run that is slower than the world."""
CLEAN_UP_TIMEOUT = 3.0
"""s that the server gets for each step of the clean-up."""


@dataclass
class Changes:
    """What an owner has to undo."""

    episode: int
    settings: dict[str, Any]
    """The earlier values of the world's settings."""
    actors: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Job:
    """The first message to the process. Each later one asks for one more snapshot."""

    task: Literal["probe", "survey", "buildings", "run", "undo"]
    settings: CarlaSettings
    seed: int = 0
    stations: tuple[tuple[float, float], ...] = ()
    changes: Changes | None = None
    may_load: bool = False
    """For ``buildings``: whether to do first what a run would, up to loading the town."""


@dataclass(frozen=True)
class Busy:
    """The next message may take this many seconds."""

    seconds: float


@dataclass(frozen=True)
class Undone:
    """The clean-up is over."""

    failures: list[str]


@dataclass(frozen=True)
class Town:
    """The world is ready."""

    version: str
    name: str
    lanes: list[Array]
    """Centre lines of the driving lanes, each (n, 3)."""
    spawned: int = 0
    manager_port: int = 0
    """Of the Traffic Manager, if the run has started one."""
    boxes: Array = field(default_factory=lambda: np.zeros((0, 8, 3)))
    """(n, 8, 3) corners of the boxes round the parts of buildings, if they were asked for."""


@dataclass(frozen=True)
class Snapshot:
    """The road users at one tick."""

    frame: int
    time: float
    id: list[str]
    role: list[str]
    body: Array
    """(n, 4): kind, length, width, height."""
    pose: Array
    """(n, 4): x, y, z of the centre, and yaw."""
    rate: Array
    """(n, 4): the rates of ``pose`` that the server reports."""
    dropped: Counter[str]
    lag: float = 0.0
    """How far a followed world was past this tick when the run asked for it, s."""
