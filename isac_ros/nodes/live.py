"""The live node: serves every topic to Foxglove."""

import time
from typing import Any

from isac_ros.bags.messages import typestore
from isac_ros.bags.topics import Topic
from isac_ros.errors import InputError, require
from isac_ros.nodes.runtime.listener import ListenerNode

_HOST = "127.0.0.1"
_REPEAT = 2.0
"""s after which a latched message is sent again, for viewers that have joined since."""


class LiveNode(ListenerNode):
    """Passes messages on as they are. No viewer can hold the run back, or publish into it."""

    def build(self) -> None:
        """See ``GraphNode``."""
        self._foxglove = require("foxglove", "live")
        port = self.scenario.output.live_port
        try:
            self._server = self._foxglove.start_server(name="isac_ros", host=_HOST, port=port)
        except RuntimeError as error:
            raise InputError(f"output.live_port: cannot serve on port {port}: {error}") from error
        self._channels: dict[str, Any] = {}
        self._latched: dict[Topic, bytes] = {}
        self._repeated_at = 0.0
        super().build()
        print(f"Live: open ws://{_HOST}:{self._server.port} in Foxglove", flush=True)

    def on_message(self, topic: Topic, data: bytes, published: int) -> None:
        """See ``ListenerNode``."""
        if topic.name not in self._channels:
            text, _ = typestore().generate_msgdef(topic.type, ros_version=2)
            schema = self._foxglove.Schema(name=topic.type, encoding="ros2msg", data=text.encode())
            channel = self._foxglove.Channel(topic.name, schema=schema, message_encoding="cdr")
            self._channels[topic.name] = channel
        if topic.latched:
            self._latched[topic] = data
        self._channels[topic.name].log(data)

    def tick(self) -> None:
        """See ``GraphNode``."""
        if time.monotonic() - self._repeated_at > _REPEAT:
            self._repeated_at = time.monotonic()
            for topic, data in self._latched.items():
                self._channels[topic.name].log(data)

    def release(self) -> None:
        """See ``GraphNode``."""
        self._server.stop()
