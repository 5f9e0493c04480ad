"""Playing a bag in place of the world and the sensors."""

from isac_ros.settings.base import FilePath, Settings


class ReplaySettings(Settings):
    """`isac replay` fills these in from the bag."""

    bag: FilePath = ""
    """The bag whose measurements are played. Empty: nothing is."""
    truth: bool = True
    """Score the run against the bag's `/vehicles`."""
    access: bool = True
    """Play the bag's `access`, even where `drivers.admit_tracks` could make the users."""
    iq: bool = False
    """Play the bag's `iq` into live detectors, in place of its detections."""
    points: bool = False
    """Make detections afresh from the bag's radar points, by the settings in `drivers.points`."""
    namespace: str = ""
    """The namespace of the run, in a bag from `ros2 bag record`."""
