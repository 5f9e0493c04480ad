"""Starting a node's process as a copy of this one, which has already done the slow imports."""

import ctypes
import gc
import importlib
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterable, Mapping, Sequence
from multiprocessing.process import BaseProcess

from setproctitle import setproctitle

from isac_ros import plugins
from isac_ros.scenario import Scenario, load_scenario
from isac_ros.stages.base import has_stage, stage_class
from isac_ros.topology import parameters
from isac_ros.topology.graph import NodeSpec
from isac_ros.world.traffic import forget_checked

ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_MODULE = "isac_ros.nodes"
_PR_SET_PDEATHSIG = 1


def follow_parent() -> None:
    """Have the kernel end this child when its parent is gone."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Spawner:
    """Loads these nodes' stages and their scenario once for all of them.

    Threads do not survive a fork, and a user's module may hold a device or a socket. So if this
    process has either, each node starts in a new interpreter.
    """

    def __init__(self, scenario: Scenario, nodes: Iterable[NodeSpec]) -> None:
        own_parts = all(plugins.is_built_in(key, name) for key, name in plugins.chosen(scenario))
        if own_parts:
            for node in filter(has_stage, nodes):
                stage_class(node)
            load_scenario(parameters(scenario)["scenario"])
        self._as_copy = own_parts and len(os.listdir("/proc/self/task")) == 1
        forget_checked()  # Only the world may hold the truth.
        gc.freeze()  # A collection would write to, and so unshare, most of the memory.

    def start(self, arguments: Sequence[str], environment: Mapping[str, str]) -> BaseProcess:
        """Start what ``python -m isac_ros.nodes`` does with these arguments."""
        process = multiprocessing.get_context("fork").Process(
            target=self._become, args=(arguments, environment)
        )
        before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDINGS)  # until it has lost our handlers
        try:
            process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return process

    def _become(self, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        # Ctrl-C goes to the parent, which passes it on once. A session of its own would do that
        # too, but Linux shares the processor by sessions first, and more frames would be late.
        os.setpgid(0, 0)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        follow_parent()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for number in ENDINGS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDINGS)
        # Before the environment changes, for setproctitle finds the command line by it.
        setproctitle(" ".join([_MODULE, *arguments]))
        os.environ.update(environment)
        if not self._as_copy:
            os.execv(sys.executable, [sys.executable, "-m", _MODULE, *arguments])
        logging.getLogger().handlers.clear()
        sys.argv = [_MODULE, *arguments]
        importlib.import_module(f"{_MODULE}.__main__")
