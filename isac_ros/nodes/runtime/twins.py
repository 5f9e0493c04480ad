"""Refusing to start a node whose name is taken, before it can disturb the run that has it."""

import socket
import time

from rclpy.node import Node

from isac_ros.errors import InputError
from isac_ros.running.claims import REMEDY, claim

_DISCOVERY = 0.4
"""s that DDS gets to tell a new process of the nodes on other hosts."""
_ENDING = 2.0
"""s for which a twin is given time to go, since it may be the last of a run that has ended."""


def claim_name(node: Node, name: str, status_topic: str, since: float) -> socket.socket:
    """Raise InputError if the name is taken; call it before the node publishes anything.

    On this host that is certain. On others it rests on DDS's discovery, which began at the
    monotonic time ``since``. Keep the result for as long as the node lives.
    """
    domain = node.context.get_domain_id()
    held = claim(f"running {domain} {name}", _refusal(node))
    time.sleep(max(since + _DISCOVERY - time.monotonic(), 0))
    deadline = time.monotonic() + _ENDING
    while _namesakes(node, status_topic):
        if time.monotonic() > deadline:
            held.close()
            raise InputError(_refusal(node))
        time.sleep(0.05)
    return held


def check_alone(node: Node, status_topic: str) -> None:
    """The same for a node that already publishes its status, where discovery was slower."""
    if _namesakes(node, status_topic) > 1:
        raise InputError(_refusal(node))


def _namesakes(node: Node, status_topic: str) -> int:
    own = node.get_name(), node.get_namespace()
    writers = node.get_publishers_info_by_topic(status_topic)
    return sum((each.node_name, each.node_namespace) == own for each in writers)


def _refusal(node: Node) -> str:
    name, domain = node.get_fully_qualified_name(), node.context.get_domain_id()
    return f"another run has the node {name} in DDS domain {domain}. {REMEDY}"
