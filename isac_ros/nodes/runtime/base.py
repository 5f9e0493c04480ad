"""What every node shares: parameters, ports, and starting and ending with the others.

Each node says on ``/_status`` when its ports are connected. The run's leader, usually the world,
waits for that before frame 0. When the leader has ended, the others finish its last frame, report
what they dropped, and end too.
"""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future

from isac_ros.common.cdr import decode, encode
from isac_ros.errors import InputError, RunError
from isac_ros.frames import Frame, Status
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.nodes.runtime.diagnostics import Diagnostics
from isac_ros.nodes.runtime.inputs import DdsInput, Input, LocalInput, take
from isac_ros.nodes.runtime.outputs import Output
from isac_ros.nodes.runtime.parameters import declare_settings
from isac_ros.nodes.runtime.process import Process
from isac_ros.topology import in_lockstep, is_led, topology
from isac_ros.topology.graph import NodeSpec, Port

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_STATUS = "/_status"  # Hidden, so that a bag of all topics does not end a run when it is played.
_TICK = 0.05
_LINGER = 1.0
"""s without input after which an ending node stops waiting for its last frame."""


class GraphNode(Node):
    """A node of the topology. Subclasses fill in ``receive``, and may extend the other hooks."""

    def __init__(self, executable: str, process: Process) -> None:
        super().__init__(executable, automatically_declare_parameters_from_overrides=True)
        self.scenario, station = declare_settings(self, executable)
        self.graph = topology(self.scenario)
        self.spec = _find(self.graph, executable, station)
        self.leader = self.graph[0].name
        self.ended = Future()
        """Its result is the exception that ended the node, or None."""
        self.signals, self._process = process.signals, process
        self.state = Status.STARTING
        self.stamp = -1
        """Of the last frame handled."""
        self.dropped: Counter[str] = Counter()
        self.statuses: dict[str, Status] = {}
        """The newest word from each other node."""
        self.diagnostics = Diagnostics(self, self.scenario.frame_period)
        self.build()
        self.outputs = {
            port.topic: Output(self, port, self.topic_of(port), self.spec.station, process)
            for port in self.spec.outputs
        }
        self.inputs: list[Input] = []
        status_type = message_type(Status)
        self._status = self.create_publisher(status_type, _STATUS, LATCHED)
        backlog = QoSProfile(depth=4 * len(self.graph), durability=LATCHED.durability)
        self._news = self.create_subscription(
            status_type, _STATUS, self._hear_status, backlog, raw=True
        )
        self._announced: Any = None
        self._ticks = 0
        self._ending_since: float | None = None
        self.every(_TICK, self._tick)

    def listen(self) -> None:
        """Open the input ports, once every node of the process has its outputs."""
        self.inputs = [self.make_input(port) for port in self.spec.inputs]

    def build(self) -> None:
        """Do the slow preparation, before any port is opened."""

    def receive(self, topic: str, frame: Frame) -> None:
        """Handle one message of an input port."""

    def tick(self) -> None:
        """Called twenty times a second until the node ends."""

    def finish(self) -> bool:
        """Called from the end of the run on, until it returns true."""
        return True

    def release(self) -> None:
        """Give back what the node holds. Called once, on every way out."""

    def send(self, topic: str, frame: Frame) -> None:
        """Publish on an output port."""
        self.outputs[topic].send(frame)

    def topic_of(self, port: Port) -> str:
        """A port's relative name; or the topology's remapping, for a node started without it."""
        remapped = self.resolve_topic_name(port.topic) != self.resolve_topic_name(
            port.topic, only_expand=True
        )
        return port.topic if remapped else self.spec.remappings.get(port.topic, port.topic)

    def make_input(self, port: Port) -> Input:
        """Subscribe to an input port, unless a node of this process is all that writes it."""
        topic, deliver, led = self.topic_of(port), self.guarded(self.receive), is_led(self.scenario)
        readers = self._process.readers.get(self.resolve_topic_name(topic))
        if led and readers is not None:
            local = LocalInput(self, port, topic, deliver)
            readers.append(local.handle)
            return local
        reader = DdsInput(self, port, topic, deliver, self.dropped)
        if not led:  # A detector is idle beside a driver of detections.
            detectors = [node for node in self.graph if node.executable == "detector"]
            shared = {node.resolve(each) for node in detectors for each in node.outputs}
            reader.gaps.idle_writers = int(self.spec.resolve(port) in shared)
        return reader

    def every(self, seconds: float, work: Callable[[], None]) -> None:
        """Start a timer on the wall clock."""
        self.create_timer(
            seconds, self.guarded(work), clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def guarded(self, work: Callable[..., None]) -> Callable[..., None]:
        """A callback that rests once the node has ended, and whose exception ends the node."""

        def callback(*arguments: Any) -> None:
            try:
                if not self.ended.done():
                    work(*arguments)
            except Exception as error:
                self.state = Status.FAILED
                self.ended.set_result(error)
            if self._process.pending:
                self._process.deliver_pending()

        return callback

    def end(self, state: int) -> None:
        """Stop spinning."""
        if not self.ended.done():
            self.state = state
            self.ended.set_result(None)

    def close(self) -> None:
        """Tell the others how this node ended, and see that they have all it sent."""
        try:
            self.release()
        finally:
            if not self.ended.done():
                self.state = Status.FAILED
            self.announce()
            deadline = time.monotonic() + _LINGER
            while not self._status.wait_for_all_acked(Duration(seconds=0.05)):
                if time.monotonic() > deadline:
                    break
            for writer in self.outputs.values():
                left = max(deadline - time.monotonic(), 0.01)
                writer.publisher.wait_for_all_acked(Duration(seconds=left))

    @property
    def timeout(self) -> float:
        """For how long silence is borne just now, s."""
        return self.scenario.graph.timeout * (1 if self.stamp >= 0 else 10)

    def has_ended(self, name: str) -> bool:
        """Whether another node has said that it has ended, in any way."""
        return name in self.statuses and self.statuses[name].state >= Status.FINISHED

    def _hear_status(self, data: bytes) -> None:
        try:
            status = decode(Status, data)
            self.statuses[status.node] = status
        except ValueError:
            self.dropped["malformed_status"] += 1

    def _tick(self) -> None:
        self._ticks += 1
        while waiting := take(self._news):  # Latched messages may predate the executor's events.
            self._hear_status(waiting[0])
        if self.state == Status.STARTING and self._is_connected():
            self.state = Status.READY
            self.announce()
        for reader in self.inputs:
            if self._ticks % 20 == 0 or time.monotonic() - reader.heard_at > 2 * _TICK:
                reader.adapt()
        if self._ticks % 20 == 0:
            self.announce()
            running = self.stamp >= 0 or not self._expects_leader()
            running = running and not self.has_ended(self.leader)
            self.diagnostics.publish(max(self.stamp, 0), self.inputs, self.dropped, running)
            self._watch_leader()
        self.tick()
        # The monitor's end says the same to a node that has missed the leader's last word.
        over = self.has_ended(self.leader) or self.has_ended("/monitor")
        if (self.signals or over) and self._is_drained() and self.finish():
            self.end(Status.FINISHED if self.has_ended(self.leader) else Status.STOPPED)

    def _expects_leader(self) -> bool:
        """Whether a leader is there or must come; a node may also run alone, on a driver or bag."""
        return self.leader in self.statuses or in_lockstep(self.scenario)

    def _watch_leader(self) -> None:
        """Fail if the run has stood still for longer than a live leader would have allowed."""
        if (
            self._expects_leader()
            and self.spec.name != self.leader
            and self.inputs
            and is_led(self.scenario)
        ):
            silence = time.monotonic() - self.inputs[0].heard_at - self.scenario.frame_period
            if silence > self.timeout + 5 * _LINGER:
                topic = self.inputs[0].topic
                raise RunError(f"nothing on {topic} for {silence:.0f} s; is {self.leader} running?")

    def _is_drained(self) -> bool:
        """Whether the last frame is done, or not worth waiting for any longer."""
        if self.spec.name == self.leader:
            return True
        now = time.monotonic()
        self._ending_since = self._ending_since or now
        if not self.has_ended(self.leader):
            return now - self._ending_since > _LINGER
        heard = max([self._ending_since, *(reader.heard_at for reader in self.inputs)])
        overdue = now - heard > _LINGER or now - self._ending_since > 10 * _LINGER
        return overdue or self.stamp >= self.statuses[self.leader].stamp

    def _is_connected(self) -> bool:
        """Whether DDS has matched every reader and writer that the topology gives this node."""
        spec = self.spec
        read = Counter(node.resolve(port) for node in self.graph for port in node.inputs)
        written = {node.resolve(port) for node in self.graph for port in node.outputs}
        for port in spec.outputs:
            writer, readers = self.outputs[port.topic], read[spec.resolve(port)]
            if writer.topic != spec.resolve(port):  # Remapped by hand: to whom is not known.
                readers = min(readers, 1)
            if writer.reader_count < readers:
                return False
        return all(
            reader.has_publisher() or spec.resolve(reader.port) not in written
            for reader in self.inputs
        )

    def announce(self) -> None:
        """Publish the state and the counts, if they have changed."""
        if self._announced == (self.state, self.dropped):
            return
        self._announced = (self.state, self.dropped.copy())
        status = Status(
            stamp=self.stamp,
            node=self.spec.name,
            state=self.state,
            dropped_reason=list(self.dropped),
            dropped_count=np.array(list(self.dropped.values()), np.uint64),
        )
        self._status.publish(encode(status))


def _find(graph: tuple[NodeSpec, ...], executable: str, station: str) -> NodeSpec:
    for spec in graph:
        if spec.executable == executable and spec.station in ("", station):
            return spec
    known = ", ".join(sorted({spec.executable for spec in graph}))
    raise InputError(f"this scenario has no {executable} node, only {known}")
