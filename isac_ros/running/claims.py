"""Keeping two runs on one host from using the same nodes, topics or folder."""

import hashlib
import os
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from weakref import WeakSet

from isac_ros.errors import InputError
from isac_ros.settings.scenario import Scenario
from isac_ros.topology import is_led, nodes_to_start
from isac_ros.topology.graph import NodeSpec
from isac_ros.topology.names import Names, Rule

REMEDY = "Give this run another namespace, or another ROS_DOMAIN_ID"

_held: WeakSet[socket.socket] = WeakSet()


def _let_go() -> None:
    for each in list(_held):
        each.close()


os.register_at_fork(after_in_child=_let_go)  # Or a node would hold its dead siblings' claims.


def claim(key: str, refusal: str) -> socket.socket:
    """Hold a key until the result is closed. Raises InputError(refusal) if somebody has it."""
    # An abstract socket's name is free again when its process ends, however it ends.
    held = socket.socket(socket.AF_UNIX)
    try:
        held.bind(f"\0isac_ros.{hashlib.sha256(os.fsencode(key)).hexdigest()}")
    except OSError:
        held.close()
        raise InputError(refusal) from None
    _held.add(held)
    return held


def claim_run(
    scenario: Scenario, station: str, names: Names, domain: int, rules: Sequence[Rule] = ()
) -> dict[str, ExitStack]:
    """Claim what the nodes of one command will use, before any of them starts.

    Returns the claims by the topology's node name; close each when its node has ended.
    """
    claims: dict[str, ExitStack] = {}
    with ExitStack() as unless_complete:
        taken: set[str] = set()
        for node in nodes_to_start(scenario, station):
            stack = claims[node.name] = unless_complete.enter_context(ExitStack())
            for key, refusal in _needs(scenario, node, names, domain, rules).items():
                if key not in taken:
                    taken.add(key)
                    stack.enter_context(claim(key, refusal))
        unless_complete.pop_all()
    return claims


def release(claims: dict[str, ExitStack], process: NodeSpec) -> None:
    """Give up the claims of the nodes of a process that has ended."""
    for executable in process.members or (process.executable,):
        claims[process.qualify(executable)].close()


def _needs(
    scenario: Scenario, node: NodeSpec, names: Names, domain: int, rules: Sequence[Rule]
) -> dict[str, str]:
    name, where = names.node(node), f"in DDS domain {domain}"
    needs = {f"node {domain} {name}": f"another run has the node {name} {where}. {REMEDY}"}
    # Beside a driver, a node's output may be what the driver publishes, for any number of runs.
    for port in node.outputs if is_led(scenario) else ():
        topic = names.remapped(node, port, rules)
        needs[f"topic {domain} {topic}"] = (
            f"another run publishes {topic} {where}. Remap it to a name without a leading slash, "
            "which follows the namespace"
        )
    if node.executable == "monitor" and scenario.output.directory:
        folder = os.path.realpath(scenario.output.directory)
        needs[f"folder {folder}"] = f"another run is writing its results to {folder}"
    return needs
