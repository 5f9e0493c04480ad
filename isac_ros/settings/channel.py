"""The channel: what happens to a signal between a station and the road."""

from isac_ros.settings.base import Plugin, Settings


class ChannelSettings(Settings):
    """The paths from which every echo and link is made."""

    model: Plugin = "ideal"
    """`ideal` (points in line of sight), or your class."""
