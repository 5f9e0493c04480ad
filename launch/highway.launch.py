"""One station beside a highway: CARLA's Town04, or with ``world:=sumo`` a SUMO one."""

from launch import LaunchDescription

from isac_ros.running.launching import describe


def generate_launch_description() -> LaunchDescription:
    """Start the nodes of the scenario ``town04``, of ``highway``, or of ``scenario:=``."""
    return describe(lambda world: "town04" if world.lower() in ("", "carla") else "highway")
