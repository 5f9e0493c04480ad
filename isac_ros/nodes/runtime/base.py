"""What every node shares: parameters, ports, and starting and ending with the others.

Each node says on ``_status`` when its ports are connected. The run's leader, usually the world,
waits for that before frame 0. When the leader has ended, the others finish its last frame, report
what they dropped, and end too.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future

from isac_ros.bags.topics import Topic
from isac_ros.common.cdr import decode, encode
from isac_ros.errors import InputError, RunError
from isac_ros.frames import Frame, Status, Vehicles
from isac_ros.nodes.runtime.convert import message_type
from isac_ros.nodes.runtime.diagnostics import Diagnostics
from isac_ros.nodes.runtime.inputs import DdsInput, Deliver, Input, LocalInput, SharedInput, take
from isac_ros.nodes.runtime.outputs import Output
from isac_ros.nodes.runtime.parameters import UNSET, Parameters, plain
from isac_ros.nodes.runtime.process import Process, Reader
from isac_ros.nodes.runtime.twins import check_alone, claim_name
from isac_ros.nodes.runtime.wiring import Gap, Wiring
from isac_ros.nodes.standard.publishers import StandardTopics
from isac_ros.topology import in_lockstep, is_led, topology
from isac_ros.topology.graph import NodeSpec, Port
from isac_ros.topology.names import Names

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_STATUS = "/_status"  # Hidden, so that a bag of all topics does not end a run when it is played.
_TICK = 0.05
_LINGER = 1.0
"""s without input after which an ending node stops waiting for its last frame."""
_STALL = 3.0
"""s after which a topic that keeps the run from starting is named."""
_SLOW_WORK = ("handover", "scan_tracker")
"""Nodes that wait for the beams of all stations of their process."""
_YOUTH = 200
"""Ticks for which a new node keeps looking for another of its name."""


def profile_of(topic: Topic) -> QoSProfile:
    """For a subscriber. Each of a latched topic's publishers has a message waiting for it."""
    durability = LATCHED.durability if topic.latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=max(topic.depth, 200), durability=durability)


class GraphNode(Node):
    """A node of the topology. Subclasses fill in ``receive``, and may extend the other hooks."""

    def __init__(self, name: str, process: Process) -> None:
        namespace, _, executable = name.rpartition("/")
        super().__init__(
            executable,
            cli_args=["--ros-args", "-r", f"__ns:={namespace}"] if namespace else None,
            automatically_declare_parameters_from_overrides=True,
        )
        process.joined_at = process.joined_at or time.monotonic()
        parameters = Parameters(self, executable)
        self.scenario = parameters.scenario
        self.graph = topology(self.scenario)
        self.spec = _find(self.graph, executable, parameters.station)
        self.names = Names(self.scenario, parameters.namespace)
        status_type, status_topic = message_type(Status), self.names.topic(_STATUS)
        self._claim = claim_name(self, self.names.node(self.spec), status_topic, process.joined_at)
        self._status = self.create_publisher(status_type, status_topic, LATCHED)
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
        self.tunable: Sequence[str] = ()
        """The settings that may change while it runs. ``build`` may name some."""
        self.diagnostics = Diagnostics(self, self.names, self.scenario.frame_period)
        self.build()
        parameters.declare(self.tunable)
        self.outputs = {port.topic: self._make_output(port) for port in self.spec.outputs}
        self.standard = StandardTopics(self, self.scenario, self.spec, self.names)
        self.inputs: list[Input] = []
        self._wiring = Wiring(self.graph, self.spec, self.names)
        self._told: set[str] = set()
        backlog = QoSProfile(depth=4 * len(self.graph), durability=LATCHED.durability)
        self._news = self.create_subscription(
            status_type, status_topic, self._hear_status, backlog, raw=True
        )
        self._announced: Any = None
        self._ticks = len(process.stations) % 20
        """The nodes of a process start at different counts, so that their chores take turns."""
        process.stations.append(self.spec.station)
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
        self.standard.publish(topic, frame)

    def topic_of(self, port: Port) -> str:
        """The name by which to open a port, so that a rule for it or for its topic applies."""
        if self.spec.station and port.topic not in self.spec.remappings:
            return port.topic
        topic = self.names.topic(self.spec.resolve(port))
        return port.topic if self._has_rule(port.topic) and not self._has_rule(topic) else topic

    def _has_rule(self, topic: str) -> bool:
        expanded = self.resolve_topic_name(topic, only_expand=True)
        return bool(self.resolve_topic_name(topic) != expanded)

    def _make_output(self, port: Port) -> Output:
        station = self.spec.station and self.names.frame(self.spec.station)
        frame_id = self.names.map_frame if port.kind.in_map else station
        return Output(self, port, self.topic_of(port), frame_id, self._process)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """As any node's, but a read-only one takes the value it has, so that a dump loads back."""

        def is_new(given: Parameter) -> bool:
            if not self.has_parameter(given.name):
                return True
            value = plain(self.get_parameter(given.name).value)
            if value is None:
                return given.value not in (None, *UNSET)
            return plain(given.value) not in (value, str(value))  # YAML takes 1e-05 for text.

        return super().set_parameters_atomically(list(filter(is_new, parameter_list)))

    def make_input(self, port: Port) -> Input:
        """Subscribe to an input port, unless a node of this process is all that writes it."""
        topic, deliver, led = self.topic_of(port), self.guarded(self.receive), is_led(self.scenario)
        process, resolved = self._process, self.resolve_topic_name(topic)
        if led and resolved in process.readers:
            local = LocalInput(self, port, topic, deliver)
            waits = self.spec.executable in _SLOW_WORK
            process.readers[resolved].append(process.later(local.handle) if waits else local.handle)
            return local
        if self.spec.station and port.kind is Vehicles:
            return self._hear_world(port, topic, deliver)
        reader = DdsInput(self, port, topic, deliver, self.dropped)
        if not led:  # A detector is idle beside a driver of detections.
            detectors = [node for node in self.graph if node.executable == "detector"]
            shared = {node.resolve(each) for node in detectors for each in node.outputs}
            reader.gaps.idle_writers = int(self.spec.resolve(port) in shared)
        return reader

    def _hear_world(self, port: Port, topic: str, deliver: Deliver) -> Input:
        """The stations of one process get the very same frames, and so share their channels."""
        process, resolved = self._process, self.resolve_topic_name(topic)
        if resolved not in process.subscriptions:
            readers: list[Reader] = []
            own = DdsInput(self, port, topic, partial(process.hand_to, readers), self.dropped)
            process.subscriptions[resolved] = own, readers
        source, readers = process.subscriptions[resolved]
        shared = SharedInput(self, port, topic, deliver, source)
        readers.append(shared.handle)
        return shared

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

    def destroy_node(self) -> None:
        """Free the node's name too."""
        super().destroy_node()
        self._claim.close()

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
            self._wiring.first_seen.setdefault(status.node, time.monotonic())
        except ValueError:
            self.dropped["malformed_status"] += 1

    def _tick(self) -> None:
        self._ticks += 1
        while waiting := take(self._news):  # Latched messages may predate the executor's events.
            self._hear_status(waiting[0])
        if self.state == Status.STARTING:
            gaps = list(self._wiring.gaps(self.inputs, self.outputs))
            self.state = Status.STARTING if gaps else Status.READY
            self.announce()
            self._report(gaps)
        for reader in self.inputs:
            is_silent = time.monotonic() - reader.heard_at > 2 * _TICK
            if self._ticks % 20 == 0 or (is_silent and type(reader) is not LocalInput):
                reader.adapt()
        if self._ticks % 20 == 0:
            self.announce()
            one_of_each = self._news.get_publisher_count() == len(self.statuses) == len(self.graph)
            if self._ticks <= _YOUTH and not one_of_each:
                check_alone(self, self.names.topic(_STATUS))
            running = self.stamp >= 0 or not self._expects_leader() or self._are_all_ready()
            running = running and not self.has_ended(self.leader)
            self.diagnostics.publish(max(self.stamp, 0), self.inputs, self.dropped, running)
            self._watch_leader()
        self.tick()
        # The monitor's end says the same to a node that has missed the leader's last word.
        over = self.has_ended(self.leader) or self.has_ended("/monitor")
        if (self.signals or over) and self._is_drained() and self.finish():
            self.end(Status.FINISHED if self.has_ended(self.leader) else Status.STOPPED)

    def _report(self, gaps: list[Gap]) -> None:
        """Name the topics that keep this node from being ready, though their nodes are up."""
        for text, seconds in gaps:
            if seconds > _STALL and text not in self._told:
                self._told.add(text)
                self.get_logger().warning(f"{text}; is it remapped for some nodes only?")
            # Beside a driver the other nodes work without this one, unless it leads them.
            needed = is_led(self.scenario) or self.spec.name == self.leader
            if needed and seconds > _STALL + self.scenario.graph.timeout and not self.signals:
                raise RunError(f"{text}; gave up after {seconds:.0f} s (graph.timeout)")

    def _are_all_ready(self) -> bool:
        states = (self.statuses.get(node.name) for node in self.graph)
        return all(each is not None and each.state == Status.READY for each in states)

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
                leader = self.names.root + self.leader
                raise RunError(f"nothing on {topic} for {silence:.0f} s; is {leader} running?")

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
