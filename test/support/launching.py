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

_held = ExitStack()


def describe(file, **arguments):
    """A test description that runs a launch file in a private domain, and its result folder."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(_held.enter_context(claim_domain(alone=True)))
    out = _held.enter_context(tempfile.TemporaryDirectory())
    included = IncludeLaunchDescription(
        str(share_directory() / "launch" / file), launch_arguments={**arguments, "out": out}.items()
    )
    return LaunchDescription([included, ReadyToTest()]), {"out": out}


def wait_for_the_end(proc_info, nodes):
    """Until that many nodes have ended by themselves, all with status 0."""
    proc_info.assertWaitForShutdown(process="monitor", timeout=300)
    assert len(proc_info.processes()) == nodes
    for process in proc_info.processes():
        proc_info.assertWaitForShutdown(process=process, timeout=30)
    assertExitCodes(proc_info)
