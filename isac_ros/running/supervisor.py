"""Running the topology's nodes as processes, where ROS 2's launch packages are not installed."""

import logging
import os
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.process import BaseProcess
from pathlib import Path

import yaml

from isac_ros.errors import InputError, RunError
from isac_ros.running.claims import claim_run, release
from isac_ros.running.spawning import ENDINGS, Spawner
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import (
    is_expendable,
    is_led,
    nodes_to_start,
    parameters,
    processes,
    topology,
)
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.names import Names

log = logging.getLogger(__name__)

CLEAN_ENDS = (0, -signal.SIGALRM)
"""Exit codes of a node that did all its work; see ``nodes.main``."""

_PRIVATE_DOMAINS = range(40, 102)
_GRACE = 20.0
"""s that nodes get to end by themselves; a CARLA world has actors to remove."""


def run_graph(scenario: Scenario, station: str = "", namespace: str = "") -> int:
    """Run a checked scenario to its end, or until a signal. Returns the exit status."""
    nodes = nodes_to_start(scenario, station)
    alone = is_led(scenario) and len(nodes) == len(topology(scenario))
    with ExitStack() as stack:
        domain = stack.enter_context(claim_domain(alone))
        names = Names(scenario, namespace)
        claims = claim_run(scenario, station, names, domain)
        for each in claims.values():
            stack.enter_context(each)
        environment = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}",
            **os.environ,
            "ROS_DOMAIN_ID": str(domain),
        }
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "parameters.yaml"
        content = {"/**": {"ros__parameters": parameters(scenario)}}
        file.write_text(yaml.safe_dump(content, width=sys.maxsize), encoding="utf-8")
        spawner = Spawner(scenario, nodes)
        supervisor = _Supervisor(scenario, names, claims)
        for number in ENDINGS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                stack.callback(signal.signal, number, signal.signal(number, supervisor.interrupt))
        stack.callback(supervisor.kill)
        print(f"Starting {len(nodes)} nodes with ROS_DOMAIN_ID={domain}", flush=True)
        for node in processes(scenario, station):
            supervisor.watch(node, spawner.start(_arguments(node, names, file), environment))
        return supervisor.wait()


def _arguments(node: NodeSpec, names: Names, parameter_file: Path) -> list[str]:
    ros = ["-r", f"__ns:={names.namespace(node)}", "--params-file", str(parameter_file)]
    return [node.executable, *names.members(node), "--ros-args", *ros]


def given_domain() -> int | None:
    """``ROS_DOMAIN_ID``, if it is set."""
    given = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if given and not (given.isdecimal() and int(given) <= 232):
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not '{given}'")
    return int(given) if given else None


@contextmanager
def claim_domain(alone: bool) -> Iterator[int]:
    """Choose the DDS domain. A run that needs no other process gets one that no other run has."""
    given = given_domain()
    if not alone:
        yield given or 0
        return
    for domain in (*([] if given is None else [given]), *_PRIVATE_DOMAINS):
        # An abstract socket's name is free again when its process ends, however it ends.
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0isac_ros.domain.{domain}")
            except OSError:
                continue
            claim.set_inheritable(True)  # The nodes hold it too, should they outlive this process.
            yield domain
            return
    raise RunError(f"all {len(_PRIVATE_DOMAINS)} DDS domains for runs are in use on this host")


class _Supervisor:
    """Watches the processes. The first that fails, or the monitor's end, ends them all."""

    def __init__(self, scenario: Scenario, names: Names, claims: dict[str, ExitStack]) -> None:
        self._scenario, self._names, self._claims = scenario, names, claims
        self._running: list[tuple[NodeSpec, BaseProcess]] = []
        self._deadline: float | None = None
        self._interrupted = self._stopping = False
        self._status = 0

    def watch(self, node: NodeSpec, process: BaseProcess) -> None:
        self._running.append((node, process))

    def interrupt(self, *_: object) -> None:
        self._interrupted = True

    def wait(self) -> int:
        while self._running:
            time.sleep(0.05)
            for node, process in list(self._running):
                if (code := process.exitcode) is not None:
                    self._running.remove((node, process))
                    release(self._claims, node)
                    self._ended(node, code)
            if self._interrupted:
                self._stop()
            if self._running and self._deadline and time.monotonic() > self._deadline:
                log.error(f"killed {', '.join(n.name for n, _ in self._running)}: did not end")
                return 1
        return self._status

    def _ended(self, node: NodeSpec, code: int) -> None:
        if code in CLEAN_ENDS or (self._stopping and code == -signal.SIGTERM):
            if node.executable == "monitor":
                self._deadline = self._deadline or time.monotonic() + _GRACE
            return
        how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with {code}"
        self._status = self._status or (2 if code == 2 else 1)
        if is_expendable(self._scenario, node) and code != 2 and not self._stopping:
            log.error(f"node {self._names.node(node)} {how}; the other stations carry on")
        else:
            log.error(f"node {self._names.node(node)} {how}")
            self._stop()

    def _stop(self) -> None:
        if not self._stopping:
            self._stopping, self._deadline = True, time.monotonic() + _GRACE
            for _, process in self._running:
                process.terminate()
                if process.pid and process.exitcode is None:
                    os.kill(process.pid, signal.SIGCONT)

    def kill(self) -> None:
        for _, process in self._running:
            process.kill()
            process.join()
