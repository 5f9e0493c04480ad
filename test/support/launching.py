"""What the launch_testing tests share. Run one with ``launch_test FILE``."""

import os
import tempfile
from contextlib import ExitStack

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from isac_ros.common.paths import share_directory
from isac_ros.running.supervisor import claim_domain
from isac_ros.scenario import load_scenario
from isac_ros.topology import processes
from support.processes import wait_until

_held = ExitStack()


def include(file, **arguments):
    """The action that runs a launch file, and its result folder."""
    out = _held.enter_context(tempfile.TemporaryDirectory())
    path, given = str(share_directory() / "launch" / file), {**arguments, "out": out}
    return IncludeLaunchDescription(path, launch_arguments=given.items()), out


def in_private_domain(actions):
    """A test description of these actions."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(_held.enter_context(claim_domain(alone=True)))
    return LaunchDescription([*actions, ReadyToTest()])


def describe(file, **arguments):
    """A test description that runs one launch file, and its result folder."""
    included, out = include(file, **arguments)
    return in_private_domain([included]), {"out": out}


def count_nodes(name):
    return len(processes(load_scenario(name)))


def wait_for_the_end(proc_info, nodes):
    """Until that many nodes have ended by themselves, all with status 0."""
    wait_until(lambda: len(proc_info.processes()) >= nodes, "the nodes")
    for process in proc_info.processes():
        proc_info.assertWaitForShutdown(process=process, timeout=300)
    assert len(proc_info.processes()) == nodes
    assertExitCodes(proc_info)
