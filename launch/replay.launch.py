"""A bag's measurements through live nodes."""

from launch import LaunchDescription

from isac_ros.running.launching import describe_replay


def generate_launch_description() -> LaunchDescription:
    """Play ``bag:=`` under its own scenario, or under ``scenario:=``."""
    return describe_replay()
