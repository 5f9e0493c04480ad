"""Room in Fast DDS for messages of megabytes."""

import os
import shutil

from isac_ros.common.paths import share_directory

_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_LEAST_FREE, _AMPLE = 48 << 20, 512 << 20
"""Bytes of shared memory. A container has 64 MiB unless it is given more."""


def allow_large_messages() -> None:
    """Enlarge the shared memory that this process publishes through. Call it before rclpy.init.

    The default of 512 KiB holds less than one frame of samples, whose pieces are then overwritten
    and sent again. Profiles of the user's own are left in force.
    """
    _enlarge(_LEAST_FREE)


def allow_many_beams() -> None:
    """The same, if there is room to spare.

    Beams take tens of kilobytes. A few that a frozen reader never gives back can fill the default
    memory so that no further one fits.
    """
    _enlarge(_AMPLE)


def _enlarge(least_free: int) -> None:
    try:
        has_room = shutil.disk_usage("/dev/shm").free >= least_free
    except OSError:
        return
    if has_room and not any(map(os.environ.get, _VARIABLES)):
        os.environ[_VARIABLES[0]] = str(share_directory() / "resource" / "large_messages.xml")
