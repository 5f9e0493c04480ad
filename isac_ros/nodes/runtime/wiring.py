"""Whether a node's ports are connected as the topology says, and which topic is not."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from isac_ros.nodes.runtime.inputs import Input
from isac_ros.nodes.runtime.outputs import Output
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.names import Names

_SETTLED = 2.0
"""s after a node's first status by which DDS has told the others of all its ports."""


class Gap(NamedTuple):
    """A port that lacks its other end."""

    text: str
    seconds: float
    """For how long the nodes at the other end have been up; 0 if one of them is not."""


class Wiring:
    """Compares one node's ports with the graph."""

    def __init__(self, graph: Sequence[NodeSpec], spec: NodeSpec, names: Names) -> None:
        self._spec, self._names = spec, names
        self._readers: dict[str, list[str]] = defaultdict(list)
        self._writers: dict[str, list[str]] = defaultdict(list)
        for node in graph:
            for ends, ports in ((self._readers, node.inputs), (self._writers, node.outputs)):
                for port in ports:
                    ends[node.resolve(port)] += [] if port.optional else [node.name]
        self.first_seen: dict[str, float] = {}
        """The monotonic time of each node's first status, which it sends with its ports open."""

    def gaps(self, inputs: Sequence[Input], outputs: Mapping[str, Output]) -> Iterator[Gap]:
        """Nothing once the node is ready for frame 0."""
        spec = self._spec
        for port, reader in zip(spec.inputs, inputs, strict=True):
            writers = self._writers[spec.resolve(port)]
            if writers and not port.optional and not reader.has_publisher():
                text = f"nobody publishes {reader.topic}, which {self._list(writers)} should"
                yield Gap(text, self._up_for(writers))
        for port in spec.outputs:
            writer, readers = outputs[port.topic], self._readers[spec.resolve(port)]
            if writer.reader_count >= len(readers):
                continue
            # A reader that is up and not here has been remapped, and will say if that fails.
            settled = self._up_for(readers) > _SETTLED
            by_hand = writer.topic != self._names.topic(spec.resolve(port))
            if by_hand and writer.reader_count:  # To whom it goes is not known.
                settled = self._up_for([spec.name]) > _SETTLED
            if not (settled and writer.has_matched_all()):
                text = f"{writer.topic} is not read by all of {self._list(readers)}"
                yield Gap(text, self._up_for(readers))

    def _up_for(self, nodes: Sequence[str]) -> float:
        if not all(name in self.first_seen for name in nodes):
            return 0.0
        return time.monotonic() - max(
            self.first_seen.get(n, 0.0) for n in (*nodes, self._spec.name)
        )

    def _list(self, nodes: Sequence[str]) -> str:
        return ", ".join(self._names.root + name for name in nodes)
