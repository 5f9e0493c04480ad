"""Putting a bag's messages together as the frames that the player publishes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from isac_ros.bags.messages import deserialise
from isac_ros.bags.reader import Bag
from isac_ros.bags.storage import Message
from isac_ros.bags.topics import type_name
from isac_ros.common.cdr import encode, stamp_of
from isac_ros.frames import SECOND
from isac_ros.topology.graph import Port

_PATIENCE = 2 * SECOND
"""Of the bag's clock, for which a frame waits for a message that was recorded out of turn."""


@dataclass
class Batch:
    """Messages that are published together."""

    stamp: int
    logged: int
    messages: list[tuple[Port, bytes]] = field(default_factory=list)


class Playlist:
    """The bag's messages on some ports of the root namespace. What is not played is counted."""

    def __init__(self, bag: Bag, ports: Sequence[Port], dropped: Counter[str]) -> None:
        self._bag, self._dropped = bag, dropped
        # A step is due on a message that comes in every frame, so the others must be there by then.
        self._ports = {f"/{p.topic}": p for p in sorted(ports, key=lambda p: not p.sporadic)}
        self._recorded = [port for name, port in self._ports.items() if name in bag.topics]
        self._regular = [port for port in self._recorded if not port.sporadic]

    def as_recorded(self) -> Iterator[Batch]:
        """A batch for each instant of the bag's clock, with nothing added or put in order."""
        for logged, messages in groupby(self._sound(), key=lambda message: message.logged):
            batch = [(self._ports[each.topic], each.data) for each in messages]
            batch.sort(key=lambda each: not each[0].sporadic)
            yield Batch(max(stamp_of(data) for _, data in batch), logged, batch)

    def in_lockstep(self) -> Iterator[Batch]:
        """A batch for each stamp, in rising order, with a message of that stamp on awaited ports.

        An empty message stands in for one that the bag lacks, so that no node waits for it.
        """
        before = -(2**63)
        for batch in self._by_stamp():
            messages, batch.messages = batch.messages, []
            for port in self._ports.values():
                found = [data for owner, data in messages if owner is port]
                slot = port.slot
                due = not 0 < slot <= batch.stamp or batch.stamp // slot != before // slot
                if port.awaited and due and (not found or stamp_of(found[-1]) != batch.stamp):
                    found.append(encode(port.kind(stamp=batch.stamp)))
                    if port in self._regular or (port.slot and port in self._recorded):
                        self._count("missing", port)
                batch.messages += [(port, data) for data in found]
            before = batch.stamp
            yield batch

    def _by_stamp(self) -> Iterator[Batch]:
        """The same without stand-ins. A sporadic message joins the first frame not before it."""
        waiting: dict[int, Batch] = {}
        sporadic: list[tuple[Port, bytes]] = []
        reached = {port.topic: -(2**63) for port in self._recorded}
        released = -(2**63)

        def release(stamp: int) -> Batch:
            batch = waiting.pop(stamp)
            batch.messages += [each for each in sporadic if stamp_of(each[1]) <= stamp]
            sporadic[:] = [each for each in sporadic if stamp_of(each[1]) > stamp]
            return batch

        for message in self._sound():
            port, stamp = self._ports[message.topic], stamp_of(message.data)
            reached[port.topic] = stamp
            if port.sporadic:
                sporadic.append((port, message.data))
            elif stamp <= released:
                self._count("late" if stamp < released else "repeated", port)
            else:
                batch = waiting.setdefault(stamp, Batch(stamp, message.logged))
                if any(owner is port for owner, _ in batch.messages):
                    self._count("repeated", port)
                else:
                    batch.messages.append((port, message.data))
            while waiting:
                oldest = waiting[min(waiting)]
                whole = self._is_whole(oldest) and min(reached.values()) >= oldest.stamp
                if not whole and message.logged - oldest.logged < _PATIENCE:
                    break
                released = oldest.stamp
                yield release(released)
        # A recording stops in the middle of a frame, and what follows its last whole one is left.
        last = max((s for s, batch in waiting.items() if self._is_whole(batch)), default=released)
        yield from (release(stamp) for stamp in sorted(waiting) if stamp <= last)
        for port, _ in (*sporadic, *(m for batch in waiting.values() for m in batch.messages)):
            self._count("unfinished", port)

    def _is_whole(self, batch: Batch) -> bool:
        return sum(not port.sporadic for port, _ in batch.messages) == len(self._regular)

    def _sound(self) -> Iterator[Message]:
        for message in self._bag.messages(self._ports):
            port = self._ports[message.topic]
            try:
                deserialise(message.data, type_name(port.kind))
            except ValueError:
                self._count("malformed", port)
            else:
                yield message

    def _count(self, reason: str, port: Port) -> None:
        self._dropped[f"{reason}_{port.topic}"] += 1
