"""The product's nodes in the test's own process. They still talk to each other over DDS."""

import time
from contextlib import ExitStack

import rclpy
import yaml
from rclpy.signals import SignalHandlerOptions

from isac_ros.nodes.main import make_executor, make_node
from isac_ros.nodes.runtime.process import Process
from isac_ros.topology import nodes_to_start, parameters
from isac_ros.topology.names import Names


class Nodes(dict):
    """By executable, so of one station only."""

    def __init__(self, parameter_file):
        self._file, self._stack = parameter_file, ExitStack()

    def start(self, scenario, namespace="", rules=(), only=None, words=(), **others):
        """As a launch file would. ``rules`` are its global ones, ``others`` its parameters."""
        names = Names(scenario, namespace)
        specs = [n for n in nodes_to_start(scenario) if only is None or n.executable in only]
        content = {"/**": {"ros__parameters": parameters(scenario) | others}}
        self._file.write_text(yaml.safe_dump(content, width=10**9))
        rules = [
            *((f"{n.executable}:__ns", names.namespace(n)) for n in specs),
            *names.spread(rules),
        ]
        given = [word for old, new in rules for word in ("-r", f"{old}:={new}")]
        given = ["--ros-args", *given, "--params-file", str(self._file), *map(str, words)]
        rclpy.init(args=given, signal_handler_options=SignalHandlerOptions.NO)
        self._stack.callback(rclpy.try_shutdown)
        self._executor, self._since = make_executor(), time.monotonic()
        self._stack.callback(self._executor.shutdown)
        for spec in specs:
            self.add(spec.executable)
        return self

    def add(self, executable):
        process = Process()
        process.joined_at = self._since
        self[executable] = node = make_node(executable, process)
        self._stack.callback(node.destroy_node)
        node.listen()
        self._executor.add_node(node)

    def spin_until(self, condition, what, seconds=100):
        """A node that ends is closed, and its error raised."""
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            self._executor.spin_once(0.01)
            for name, node in list(self.items()):
                if node.ended.done():
                    self.pop(name).close()
                    if node.ended.result():
                        raise node.ended.result()
        return result

    def finish(self):
        self.spin_until(lambda: not self, "the end of the run")
        self.close()

    def close(self):
        with self._stack:
            while self:
                self.popitem()[1].release()
