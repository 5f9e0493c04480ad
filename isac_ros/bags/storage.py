"""What a bag's files hold, and its MCAP files, whole or cut off."""

from collections import Counter
from collections.abc import Collection, Iterator
from io import BufferedReader, FileIO
from pathlib import Path
from typing import NamedTuple

from mcap import records
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader

MCAP_MAGIC = b"\x89MCAP0\r\n"


class Content(NamedTuple):
    """What a bag holds on one topic."""

    type: str
    definition: str
    """The text of its .msg file; empty if the bag has none."""
    messages: int


class Message(NamedTuple):
    """One serialised message. Times are in ns."""

    topic: str
    logged: int
    published: int
    """By the wall clock; 0 if the bag does not say."""
    data: bytes


class McapFile:
    """Read by its index, in the order of log times; without one, from the front."""

    def __init__(self, path: Path, source: Path) -> None:
        """``source`` has the bytes: it is ``path``, or an unpacked copy of that."""
        self.path, self._source = path, source
        self._schemas: dict[int, records.Schema] = {}
        self._channels: dict[int, records.Channel] = {}
        with source.open("rb") as file:
            file.seek(max(source.stat().st_size - len(MCAP_MAGIC), len(MCAP_MAGIC)))
            self.cut_off = file.read() != MCAP_MAGIC
            file.seek(0)
            summary = None if self.cut_off else SeekingReader(file).get_summary()
        self._indexed = bool(summary and summary.statistics and summary.chunk_indexes)
        if self._indexed and summary and summary.statistics:
            self._schemas, self._channels = summary.schemas, summary.channels
            counts = summary.statistics.channel_message_counts
        else:
            counts = Counter(message.channel_id for message in self._scan())
        self.contents = [
            (channel.topic, self._content(channel, counts.get(number, 0)))
            for number, channel in self._channels.items()
        ]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages of these topics."""
        for each in self._seek(topics) if self._indexed else self._scan():
            if (topic := self._channels[each.channel_id].topic) in topics:
                published = 0 if each.publish_time == each.log_time else each.publish_time
                yield Message(topic, each.log_time, published, each.data)

    def _content(self, channel: records.Channel, count: int) -> Content:
        schema = self._schemas.get(channel.schema_id)
        if schema is None or channel.message_encoding != "cdr":
            return Content(f"{channel.message_encoding} data", "", count)
        text = schema.data.decode() if schema.encoding == "ros2msg" else ""
        return Content(schema.name, text, count)

    def _seek(self, topics: Collection[str]) -> Iterator[records.Message]:
        with self._source.open("rb") as file:
            for _, _, message in SeekingReader(file, validate_crcs=True).iter_messages(topics):
                yield message

    def _scan(self) -> Iterator[records.Message]:
        with _WholeReads(FileIO(self._source)) as file:
            try:
                for record in StreamReader(file, validate_crcs=True).records:
                    if isinstance(record, records.Schema):
                        self._schemas[record.id] = record
                    elif isinstance(record, records.Channel):
                        self._channels[record.id] = record
                    elif isinstance(record, records.Message):
                        yield record
            except EOFError:
                if not self.cut_off:
                    raise


class _WholeReads(BufferedReader):
    """A file that gives no part of a record, so that half a message is never taken for one."""

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        if size is not None and len(data) < size:
            raise EOFError("the file ends inside a record")
        return data
