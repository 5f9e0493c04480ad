"""Playing a bag's radar points through the adapter, under whatever settings it has now."""

from collections import Counter
from collections.abc import Collection, Iterator

from isac_ros.bags.messages import deserialise
from isac_ros.bags.reader import Bag
from isac_ros.bags.storage import Content, Message
from isac_ros.bags.topics import MOVING_TRANSFORMS, RADAR_TYPES, TRANSFORMS, type_name
from isac_ros.common.cdr import encode, stamp_of
from isac_ros.drivers.points import PointsAdapter
from isac_ros.errors import InputError
from isac_ros.frames import Detections
from isac_ros.scenario import Scenario, override
from isac_ros.topology import topology
from isac_ros.topology.graph import NodeSpec


def radar_topics(bag: Bag) -> list[str]:
    """The bag's topics that may hold a radar's points."""
    return [name for name, content in bag.topics.items() if content.type in RADAR_TYPES]


def adapters(scenario: Scenario) -> dict[str, list[NodeSpec]]:
    """The adapters of the run that a scenario describes, by the topic that they read."""
    found: dict[str, list[NodeSpec]] = {}
    for node in topology(override(scenario, {"replay.bag": ""})):
        if node.executable == "points_adapter":
            found.setdefault(node.qualify(scenario.drivers.points.topic), []).append(node)
    return found


class AdaptedBag(Bag):
    """A bag whose detections are made afresh from its points, in place of any that it holds."""

    def __init__(self, scenario: Scenario, dropped: Counter[str], checked: bool = True) -> None:
        """Unless ``checked``, nothing is said of settings that do not fit the data."""
        super().__init__(scenario.replay.bag, scenario.replay.namespace)
        self._scenario, self._dropped, self._checked = scenario, dropped, checked
        held = radar_topics(self)
        self._nodes = {name: nodes for name, nodes in adapters(scenario).items() if name in held}
        if not self._nodes:
            raise InputError(
                f"replay.points: it needs drivers.source=points, and drivers.points.topic to be "
                f"one of the bag's radar topics: {', '.join(held) or 'it has none'}"
            )
        self._made: set[str] = set()
        for name, nodes in self._nodes.items():
            content = Content(type_name(Detections), "", self.topics[name].messages)
            outputs = [node.resolve(port) for node in nodes for port in node.outputs]
            self._made.update(outputs)
            self.topics |= dict.fromkeys(outputs, content)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """See ``Bag``."""
        if self._made.isdisjoint(topics):
            yield from super().messages(topics)
            return
        converters = {
            node.station: PointsAdapter(
                self._scenario, self._scenario.station(node.station), self._dropped
            )
            for nodes in self._nodes.values()
            for node in nodes
        }
        for converter in converters.values():
            converter.checked = self._checked
        # Static transforms hold from the start, whenever the recorder happened to get them.
        for message in super().messages(self._held([TRANSFORMS.name])):
            self._add_transforms(message, converters.values())
        moving = self._held([MOVING_TRANSFORMS.name])
        for message in super().messages({*topics, *self._nodes, *moving} - self._made):
            if message.topic in moving:
                self._add_transforms(message, converters.values())
            elif message.topic in self._nodes:
                yield from (m for m in self._convert(message, converters) if m.topic in topics)
            else:
                yield message

    def _held(self, names: list[str]) -> list[str]:
        wanted = self._scenario.drivers.points.use_tf
        return [name for name in names if wanted and name in self.topics]

    def _add_transforms(self, message: Message, converters: Collection[PointsAdapter]) -> None:
        try:
            transforms = deserialise(message.data, TRANSFORMS.type)
        except ValueError:
            self._dropped["malformed_transforms"] += 1
            return
        for converter in converters:
            converter.transforms.add(transforms)

    def _convert(self, message: Message, converters: dict[str, PointsAdapter]) -> Iterator[Message]:
        try:
            cloud = deserialise(message.data, self.topics[message.topic].type)
        except ValueError:
            self._dropped["malformed_points"] += 1
            return
        stamp = stamp_of(message.data) or message.logged
        for node in self._nodes[message.topic]:
            data = encode(converters[node.station].convert(cloud, stamp), node.station)
            for port in node.outputs:
                yield message._replace(topic=node.resolve(port), data=data)


def open_played(scenario: Scenario, dropped: Counter[str], checked: bool = True) -> Bag:
    """The bag of ``replay``, as the player sees it."""
    if scenario.replay.points:
        return AdaptedBag(scenario, dropped, checked)
    return Bag(scenario.replay.bag, scenario.replay.namespace)
