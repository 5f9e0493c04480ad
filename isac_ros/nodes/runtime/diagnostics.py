"""A node's health on ``diagnostics``."""

import math
import time
from collections.abc import Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from isac_ros.nodes.runtime.convert import set_time
from isac_ros.nodes.runtime.inputs import Input
from isac_ros.topology.names import Names

_SILENCE = 3.0
"""s without a message, beyond a frame period, after which an input is called silent."""


class Diagnostics:
    """Rate, processing time, dropped input, and warnings that name a topic."""

    def __init__(self, node: Node, names: Names, frame_period: float) -> None:
        self._node = node
        self._silence = _SILENCE + frame_period
        self._publisher = node.create_publisher(DiagnosticArray, names.topic("/diagnostics"), 10)
        self.findings: list[str] = []
        """Warnings that stand until the node ends."""
        self._since = time.monotonic()
        self._frames = 0
        self._busy = self._longest = 0.0
        self._told: set[str] = set()
        self._waiting_until = math.inf
        """When the run had last been seen not to have started."""

    def count(self, frames: int, seconds: float) -> None:
        """Note some work."""
        self._frames += frames
        self._busy += seconds
        self._longest = max(self._longest, seconds)

    def publish(
        self, stamp: int, inputs: Iterable[Input], dropped: Mapping[str, int], running: bool
    ) -> None:
        """Report on the time since the last call. Once ``running``, silence is logged too."""
        now = time.monotonic()
        self._waiting_until = min(self._waiting_until, now) if running else now
        running = now - self._waiting_until > self._silence  # Inputs get time after the start.
        warnings = list(self.findings)
        for reader in inputs:
            silent = now - reader.heard_at > self._silence and not reader.port.sporadic
            found = [reader.mismatch, f"no input on {reader.topic}" * silent]
            warnings += filter(None, found)
            for text in filter(None, found if running else found[:1]):
                if text not in self._told:
                    self._told.add(text)
                    self._node.get_logger().warning(text)
        values = {
            "rate_hz": f"{self._frames / (now - self._since):.1f}",
            "processing_mean_ms": f"{1e3 * self._busy / max(self._frames, 1):.3f}",
            "processing_max_ms": f"{1e3 * self._longest:.3f}",
            **{f"dropped.{reason}": str(count) for reason, count in dropped.items()},
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            message="; ".join(warnings) or "ok",
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        set_time(message.header.stamp, stamp)
        self._publisher.publish(message)
        self._since, self._frames, self._busy, self._longest = now, 0, 0.0, 0.0
