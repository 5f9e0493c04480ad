"""A bag's SQLite file, with whatever a crash has left in the log beside it."""

import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Collection, Iterator
from pathlib import Path

from isac_ros.bags.storage import Content, Message

_LOGS = ("-wal", "-journal")


class SqliteFile:
    """SQLite writes in order to recover a log, so a file that has one is read from a copy."""

    def __init__(self, path: Path, source: Path) -> None:
        """``source`` has the bytes: it is ``path``, or an unpacked copy of that."""
        self.path = path
        logs = [Path(f"{path.with_suffix('') if path != source else path}{end}") for end in _LOGS]
        logs = [each for each in logs if each.is_file() and each.stat().st_size]
        self.cut_off = bool(logs)
        if logs or source != path:
            with tempfile.TemporaryDirectory() as folder:  # The open file outlives its name.
                copy = shutil.copyfile(source, Path(folder) / "bag")
                for each in logs:
                    shutil.copyfile(each, f"{copy}-{each.name.rpartition('-')[2]}")
                self._connect(copy.as_uri())
                self._database.execute("PRAGMA journal_mode=OFF").fetchall()
        else:
            self._connect(f"{path.absolute().as_uri()}?immutable=1")
        definitions = self._definitions()
        counts = dict(self._database.execute("SELECT topic_id, count(*) FROM messages GROUP BY 1"))
        self._names: dict[int, str] = {}
        self.contents: list[tuple[str, Content]] = []
        query = "SELECT id, name, type, serialization_format FROM topics"
        for number, name, kind, encoding in self._database.execute(query):
            self._names[number] = name
            kind = kind if encoding == "cdr" else f"{encoding} data"
            self.contents.append(
                (name, Content(kind, definitions.get(kind, ""), counts.get(number, 0)))
            )

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages of these topics, in the order of log times."""
        wanted = [number for number, name in self._names.items() if name in topics]
        query = (
            "SELECT topic_id, timestamp, data FROM messages "
            f"WHERE topic_id IN ({', '.join('?' * len(wanted))}) ORDER BY timestamp, id"
        )
        for number, logged, data in self._database.execute(query, wanted):
            yield Message(self._names[number], logged, 0, bytes(data))

    def _connect(self, uri: str) -> None:
        self._database = sqlite3.connect(uri, uri=True)
        weakref.finalize(self, self._database.close)

    def _definitions(self) -> dict[str, str]:
        """The text of each type's .msg file. Bags from before ROS 2 Iron have none."""
        if not self._database.execute("PRAGMA table_info(message_definitions)").fetchall():
            return {}
        query = (
            "SELECT topic_type, encoded_message_definition FROM message_definitions "
            "WHERE encoding = 'ros2msg'"
        )
        return dict(self._database.execute(query))
