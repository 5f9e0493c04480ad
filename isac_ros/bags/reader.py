"""Opening a bag that may be anybody's, and in any state."""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from isac_ros.bags.messages import deserialise, has_our_fields
from isac_ros.bags.parts import Part, find_parts, open_part, unpack
from isac_ros.bags.storage import Content, Message
from isac_ros.bags.topics import FORMAT_KEY, FORMAT_VERSION, SCENARIO, Topic
from isac_ros.errors import InputError

_NEWEST_ROSBAG2 = 9


class Bag:
    """A rosbag2 folder, the folder of a run that holds one, or one .mcap or .db3 file.

    Every fault is an InputError that names the file and the cause.
    """

    def __init__(self, path: str | Path, namespace: str = "") -> None:
        """See ``enter`` for ``namespace``."""
        self.path = Path(path).expanduser()
        with _blaming(self.path):
            if (self.path / "bag").is_dir():
                self.path /= "bag"
            self._metadata = self._read_metadata()
            self.cut_off = False
            """Whether its writer never closed it, or its end has been lost since."""
            self._parts = self._open()
        self.topics: dict[str, Content] = {}
        """Those that have messages."""
        for name, content in (each for part in self._parts for each in part.contents):
            if content.messages:
                before = self.topics[name].messages if name in self.topics else 0
                self.topics[name] = content._replace(messages=before + content.messages)
        self.cut_off |= any(part.cut_off for part in self._parts)
        if not self.topics:
            cause = "was cut off before its first message" if self.cut_off else "holds no message"
            raise InputError(f"{self.path}: the bag {cause}")
        self.aliases: dict[str, str] = {}
        """Second names of topics, each with the name that was recorded."""
        if namespace:
            self.enter(namespace)

    def enter(self, namespace: str) -> None:
        """Offer the topics of a run in this namespace under the names that it has alone, too."""
        prefix = f"/{namespace.strip('/')}/"
        inside = [name for name in self.topics if name.startswith(prefix)]
        if not inside:
            raise InputError(f"replay.namespace: {self.path} has no topic under {prefix}")
        self.aliases = {"/" + name.removeprefix(prefix): name for name in inside}
        self.topics |= {alias: self.topics[name] for alias, name in self.aliases.items()}

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """The messages of these topics, in the order in which they were recorded."""
        asked = {self.aliases.get(name, name): name for name in topics}
        for part in self._parts if topics else ():
            with _blaming(part.path):
                for each in part.messages(asked):
                    yield Message(asked[each.topic], each.logged, each.published, unpack(each.data))

    def first(self, topic: Topic) -> Message | None:
        """A topic's first message, if the bag has one of its type."""
        if topic.name not in self.topics or self.topics[topic.name].type != topic.type:
            return None
        return next(self.messages([topic.name]), None)

    def check_types(self, topics: Iterable[Topic]) -> None:
        """Refuse those of these topics that the bag has with another type or other fields."""
        for topic in topics:
            content = self.topics.get(topic.name, Content(topic.type, "", 0))
            if content.type != topic.type:
                raise InputError(f"{self.path}: {topic.name} is {content.type}, not {topic.type}")
            with _blaming(self.path):
                if content.definition and not has_our_fields(topic.type, content.definition):
                    raise InputError(
                        f"{self.path}: {topic.type} on {topic.name} has other fields than here; "
                        "use the version of isac_ros that recorded it"
                    )

    def scenario(self) -> dict[str, Any] | None:
        """The scenario inside, unchecked and not to be trusted; None if there is none."""
        with _blaming(self.path):
            text = (self._metadata.get("custom_data") or {}).get("isac_ros")
            if text is None and (message := self.first(SCENARIO)):
                text = deserialise(message.data, SCENARIO.type).data
            if not text or FORMAT_KEY not in text:
                return None
            content = json.loads(text)
            if content[FORMAT_KEY] != FORMAT_VERSION:
                raise InputError(
                    f"{self.path}: the bag has format version {content[FORMAT_KEY]}, "
                    f"and this isac_ros reads version {FORMAT_VERSION}"
                )
            return dict(content["scenario"])

    def _read_metadata(self) -> dict[str, Any]:
        path = self.path / "metadata.yaml"
        if not path.is_file() or not path.stat().st_size:
            return {}
        with _blaming(path):
            content = yaml.safe_load(path.read_bytes())
            if not isinstance(content, dict) or "rosbag2_bagfile_information" not in content:
                raise InputError(f"{path}: not the metadata of a rosbag2")
            metadata = dict(content["rosbag2_bagfile_information"])
            if metadata.get("version", 0) > _NEWEST_ROSBAG2:
                raise InputError(
                    f"{path}: rosbag2 version {metadata['version']} is newer than "
                    f"{_NEWEST_ROSBAG2}, the newest that is read"
                )
        return metadata

    def _open(self) -> list[Part]:
        files, listed = [self.path], self._metadata.get("relative_file_paths") or []
        if self.path.is_dir():
            files = find_parts(self.path, listed)
        if not files:
            raise InputError(
                f"{self.path}: no bag, .mcap or .db3 file here. A run makes one with --record"
            )
        if len(files) > max(len(listed), 1) and not files[-1].stat().st_size:
            self.cut_off, files = True, files[:-1]  # The recorder had only just created it.
        parts = []
        for path in files:
            with _blaming(path):
                parts.append(open_part(path))
        return parts


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # On damaged data the libraries raise anything.
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"{path}: {error.strerror}") from error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: the bag is damaged: {cause}") from error
