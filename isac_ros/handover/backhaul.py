"""The way from one station to another, with the scenario's loss and delay."""

from collections import Counter, deque
from collections.abc import Iterable
from typing import Generic, TypeVar

from isac_ros.common.numerics import FrameRandom
from isac_ros.frames import Frame, nanoseconds
from isac_ros.settings.handover import SceneSettings

Message = TypeVar("Message", bound=Frame)


class Channel(Generic[Message]):
    """The receiving end. It loses and delays by seeded draws, so a lockstep run stays repeatable,
    and lets no message through that is not newer than the one before."""

    def __init__(
        self, settings: SceneSettings, seed: int, ends: tuple[str, str], dropped: Counter[str]
    ) -> None:
        self._loss, self._delay = settings.loss, nanoseconds(settings.delay)
        self._random = FrameRandom(seed, *ends, "backhaul")
        self._dropped = dropped
        self._under_way: deque[Message] = deque()
        self._newest = -1

    def carry(self, sent: Iterable[Message], now: int) -> list[Message]:
        """Take the messages that the transport brought, and return those that have now arrived."""
        for message in sorted(sent, key=lambda each: each.stamp):
            if message.stamp <= self._newest:
                fault = "repeated" if message.stamp == self._newest else "late"
                self._dropped[f"{fault}_backhaul"] += 1
            elif self._loss and self._random.at(message.stamp).random() < self._loss:
                self._dropped["lost_backhaul"] += 1
            else:
                self._newest = message.stamp
                self._under_way.append(message)
        arrived = []
        while self._under_way and self._under_way[0].stamp + self._delay <= now:
            arrived.append(self._under_way.popleft())
        return arrived
