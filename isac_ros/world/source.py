"""What every source of vehicles offers."""

from abc import ABC, abstractmethod
from collections import Counter

from isac_ros.frames import Array, Vehicles


class Source(ABC):
    """Ground truth, asked for one frame after another."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        """Input that was left out, by reason."""
        self.end: int | None = None
        """The last stamp that has data, ns, where that is known beforehand."""
        self.roles: dict[str, str] = {}
        """By id, a second name under which ``users`` may list a road user of the last step."""
        self.remarks: list[str] = []
        """What the user should know before a run: what was worked out rather than stated."""
        self.origin: tuple[float, float] | None = None
        """Latitude and longitude of x = y = 0, if positions were projected about it."""

    @abstractmethod
    def step(self, stamp: int) -> Vehicles | None:
        """Return the road users at a stamp, or None once the data has ended.

        Stamps are in ns, start at 0 and rise. ``is_user`` is true for motor vehicles.
        """

    def roads(self) -> list[Array]:
        """Lane centre lines, each (n, 2) in map; empty where they are unknown."""
        return []

    def trails(self) -> list[Array]:
        """Further lines, each (n, 2), on which vehicles may drive, such as a file's tracks."""
        return []

    def describe(self) -> list[str]:
        """Lines that tell the user how the source was understood."""
        return []

    def close(self) -> None:  # noqa: B027
        """Release what the source holds. It may be called twice."""
