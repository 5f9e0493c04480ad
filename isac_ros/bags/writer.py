"""Writing a rosbag2 in MCAP that a crash leaves readable, in memory that does not grow."""

import json
import struct
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import zstandard
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionMode, StoragePlugin, Writer, WriterError
from rosbags.rosbag2.storage_mcap import McapWriter, write_channel, write_string

from isac_ros.bags.messages import serialise, typestore
from isac_ros.bags.topics import FORMAT_KEY, FORMAT_VERSION, SCENARIO, Topic
from isac_ros.common.cdr import stamp_of
from isac_ros.errors import InputError, RunError
from isac_ros.frames import SECOND
from isac_ros.settings.scenario import Scenario

_FLUSH_AFTER = 0.4
"""s, by the wall and by the bag's clock, for which a message may stay in memory."""
_CHUNK_BYTES = 2**21
_PUBLISH_TIME_OFFSET = 23
"""In an MCAP message record: after opcode, length, channel, sequence number and log time."""
_FOR_EVER = QosTime(9223372036, 854775807)


class BagWriter:
    """A new bag in a run's folder. Topics are added as their first messages come.

    A message is logged at the newest stamp so far, or with ``by_wall_clock`` at the wall time.
    """

    def __init__(self, scenario: Scenario, by_wall_clock: bool = False) -> None:
        self.path = Path(scenario.output.directory) / "bag"
        self._by_wall_clock = by_wall_clock
        self._connections: dict[str, Any] = {}
        self._first: int | None = None
        self._now = self._flushed = 0
        self._flushed_at = time.monotonic()
        content = scenario.model_dump(mode="json", exclude={"output", "replay"})
        text = json.dumps({FORMAT_KEY: FORMAT_VERSION, "scenario": content})
        self._early = [(SCENARIO, serialise(typestore().types[SCENARIO.type](text)), 0)]
        """Messages that came before the bag's clock had started."""
        try:
            self._bag = Writer(self.path, version=8, storage_plugin=StoragePlugin.MCAP)
            self._bag.STORAGE_PLUGINS = {StoragePlugin.MCAP: _Storage}
            self._bag.set_custom_data("isac_ros", text)
            self._bag.open()
        except WriterError as error:
            raise InputError(f"{self.path} exists, and is never overwritten") from error
        except OSError as error:
            raise RunError(f"cannot write {self.path}: {error.strerror}") from error
        self._storage: Any = self._bag.storage

    def write(self, topic: Topic, data: bytes, published: int = 0) -> None:
        """Add a serialised message, which was sent at the wall time ``published``, ns."""
        if self._by_wall_clock:
            self._now = max(self._now, time.time_ns())
        elif topic.timed:
            self._now = max(self._now, stamp_of(data))
        elif self._first is None:
            self._early.append((topic, data, published))
            return
        with self._guard():
            self._start()
            self._add(topic, data, published)
        full = self._storage.chunk.bio.tell() > _CHUNK_BYTES
        if full or self._now - self._flushed > _FLUSH_AFTER * SECOND:
            self._flush()

    def tick(self) -> None:
        """Put on the disk what has waited long enough. Call it several times a second."""
        if time.monotonic() - self._flushed_at > _FLUSH_AFTER:
            self._flush()

    def close(self) -> None:
        """Write the index and ``metadata.yaml``. Does nothing after a failure."""
        if self._bag.storage is not None:
            with self._guard():
                self._start()
                self._flush()
                self._bag.close()
            self._storage.chunks.close()

    def _start(self) -> None:
        if self._first is None:
            self._first = self._flushed = self._now
            while self._early:
                self._add(*self._early.pop(0))

    def _add(self, topic: Topic, data: bytes, published: int) -> None:
        if topic.name not in self._connections:
            self._connections[topic.name] = self._bag.add_connection(
                topic.name, topic.type, typestore=typestore(), offered_qos_profiles=[_qos(topic)]
            )
        self._storage.published = published or time.time_ns()
        self._bag.write(self._connections[topic.name], self._now, data)

    def _flush(self) -> None:
        with self._guard():
            self._storage.flush()
        self._flushed, self._flushed_at = self._now, time.monotonic()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            for release in (self._bag.abort, self._storage.chunks.close):
                with suppress(OSError):
                    release()
            kept = (self._flushed - (self._first or 0)) / SECOND
            raise RunError(
                f"cannot write {self.path}: {error.strerror}. "
                f"Its first {kept:.1f} s can still be replayed"
            ) from error


def _qos(topic: Topic) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=topic.depth,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE,
        deadline=_FOR_EVER,
        lifespan=_FOR_EVER,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_FOR_EVER,
        avoid_ros_namespace_conventions=False,
    )


class _Storage(McapWriter):
    """The library's MCAP storage, with checksums, publish times, and chunks that end on demand."""

    def __init__(self, path: Path, compression: CompressionMode) -> None:
        super().__init__(path, CompressionMode.STORAGE)
        self.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True).compress
        self.chunks: Any = _Spool(path)
        self.published = 0

    def add_connection(self, connection: Any, offered_qos_profiles: str) -> None:
        """With the type's hash in the channel too, where rosbag2 looks for it."""
        start = self.chunk.bio.tell()
        super().add_connection(connection, offered_qos_profiles)
        entry = BytesIO()
        write_string(entry, "topic_type_hash")
        write_string(entry, connection.digest)
        channel = self.channels[-1]
        self.channels[-1] = channel._replace(metadata=channel.metadata + entry.getvalue())
        self.chunk.bio.seek(start)
        write_channel(self.chunk.bio, self.channels[-1], self.schemas)

    def write(self, connection: Any, timestamp: int, data: bytes | memoryview) -> None:
        start = self.chunk.bio.tell()
        super().write(connection, timestamp, data)
        with self.chunk.bio.getbuffer() as chunk:
            struct.pack_into("<Q", chunk, start + _PUBLISH_TIME_OFFSET, self.published)

    def close_chunk(self) -> None:
        """Left to ``flush``."""

    def flush(self) -> None:
        if self.chunk.msgs:
            super().close_chunk()
            self.bio.flush()


class _Spool:
    """The index of the chunks, kept in a nameless file until the bag is closed."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._count = 0

    def append(self, record: BytesIO) -> None:
        self._file.write(record.tell().to_bytes(4, "little") + record.getvalue())
        self._count += 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[BytesIO]:
        self._file.seek(0)
        for _ in range(self._count):
            record = BytesIO()
            record.write(self._file.read(int.from_bytes(self._file.read(4), "little")))
            yield record

    def close(self) -> None:
        self._file.close()
