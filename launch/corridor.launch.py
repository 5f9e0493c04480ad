"""Three stations along a SUMO highway, which hand their users on."""

from launch import LaunchDescription

from isac_ros.running.launching import describe


def generate_launch_description() -> LaunchDescription:
    """Start the nodes of the scenario ``corridor``, or of ``scenario:=``."""
    return describe(lambda world: "corridor")
