"""One station that tracks a platoon by its uplink beacons."""

from launch import LaunchDescription

from isac_ros.running.launching import describe


def generate_launch_description() -> LaunchDescription:
    """Start the nodes of the scenario ``platoon``, or of ``scenario:=``."""
    return describe(lambda world: "platoon")
