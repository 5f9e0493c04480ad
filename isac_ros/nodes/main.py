"""The entry point of every node's executable."""

import gc
import importlib
import logging
import os
import signal
import sys
from contextlib import ExitStack, suppress
from typing import Any

from isac_ros.errors import InputError, RunError, fault_of_the_machine
from isac_ros.nodes.runtime.process import Process
from isac_ros.nodes.transport import allow_large_messages, allow_many_beams

NODE_CLASSES = {
    "world": "isac_ros.nodes.world:WorldNode",
    "monitor": "isac_ros.nodes.monitor:MonitorNode",
    "player": "isac_ros.nodes.player:PlayerNode",
    "recorder": "isac_ros.nodes.recorder:RecorderNode",
    "live": "isac_ros.nodes.live:LiveNode",
    "sigmf_player": "isac_ros.nodes.sigmf:SigmfPlayerNode",
    "sigmf_recorder": "isac_ros.nodes.sigmf:SigmfRecorderNode",
    "zmq_bridge": "isac_ros.nodes.zmq_bridge:ZmqBridgeNode",
    "points_adapter": "isac_ros.nodes.points:PointsAdapterNode",
}
"""Executables that do more than run their stage."""


_TEARDOWN = 5
"""s that DDS gets to shut down once a node has saved and sent all. SIGALRM then ends the process,
which those who started it take for a clean end."""


def main(executable: str) -> int:
    """Run a node until the run ends. Returns 0, 2 for bad input, or 1 for a failure.

    The executable ``station`` runs all the nodes named on its command line in one process. A
    full name, such as ``/rsu1/tracker``, puts a node into another namespace than the process's.
    """
    process = Process()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: process.signals.append(caught))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads spin, and cost frames.
    if executable in ("sensing", "station", "player", "sigmf_player", "zmq_bridge"):
        allow_large_messages()
    elif executable in ("beamformer", "beam_manager", "scheduler"):
        allow_many_beams()
    if executable in ("monitor", "recorder", "live"):
        with suppress(OSError):  # They keep their share of the processor, but interrupt nobody.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))

    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from rclpy.utilities import remove_ros_args

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    names = [executable] if executable != "station" else remove_ros_args(sys.argv)[1:]
    speaker = executable
    try:
        with ExitStack() as stack:
            stack.callback(rclpy.try_shutdown)
            teardown = stack.enter_context(ExitStack())
            nodes = []
            for name in names:
                nodes.append(make_node(name, process))
                teardown.callback(nodes[-1].destroy_node)
                stack.callback(nodes[-1].close)
            if not nodes:
                raise InputError("name the nodes to run, as in: station tracker beamformer")
            if failed := _spin(nodes):
                speaker = failed.names.node(failed.spec)
                raise failed.ended.result()
            teardown.callback(signal.alarm, _TEARDOWN)
        return 0
    except (InputError, RunError) as error:
        print(f"{speaker}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except (Exception, SystemExit) as error:
        if not (cause := fault_of_the_machine(error)):
            raise
        print(f"{speaker}: {cause}", file=sys.stderr)
        return 1


def make_node(name: str, process: Process) -> Any:
    """The ``GraphNode`` of an executable, which may have a namespace before it."""
    executable = name.rpartition("/")[2]
    module, kind = NODE_CLASSES.get(executable, "isac_ros.nodes.stage:StageNode").split(":")
    return getattr(importlib.import_module(module), kind)(name, process)


def _spin(nodes: list[Any]) -> Any:
    """Until all have ended, or one has failed. Returns that one, or None."""
    logging.getLogger("isac_ros").addHandler(_ToRos(nodes[0].get_logger()))
    executor = make_executor()
    for node in nodes:
        node.listen()
        executor.add_node(node)
    gc.freeze()  # A full collection of all that the imports made would take several frames.
    while True:
        failed = [node for node in nodes if node.ended.done() and node.ended.result()]
        running = [node for node in nodes if not node.ended.done()]
        if failed or not running:
            return failed[0] if failed else None
        # Without a time limit, the events executor of the ROS wheels spins and runs nothing.
        executor.spin_until_future_complete(running[0].ended, 0.5)


def make_executor() -> Any:
    """The events executor, which has half the latency, where this rclpy has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


class _ToRos(logging.Handler):
    """Passes the warnings of plain modules to a node's logger."""

    def __init__(self, logger: Any) -> None:
        super().__init__(logging.WARNING)
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.warning(record.getMessage())
