"""Whether a file's heights and the stations' belong to one map.

Stations track in a level plane at their ``target_height``, so traffic far off it is lost to them.
"""

from collections.abc import Sequence

import numpy as np

from isac_ros.errors import InputError
from isac_ros.settings.radio import StationSettings
from isac_ros.world.recording import Recording

_TOLERANCE = 2.5
"""m off the plane at which a beam begins to miss."""
_HOPELESS = 10.0
_HIGHEST_MAST = 30.0
_MOST_SAMPLES = 50_000


def judge_heights(
    recording: Recording, stations: Sequence[StationSettings], path: str
) -> tuple[bool, list[str]]:
    """Whether to play the recording's z, and remarks for the user. Raises InputError."""
    at_zero = all(
        each.target_height == 0 and each.position[2] <= _HIGHEST_MAST for each in stations
    )
    z = recording.z
    if z is None:
        return False, [
            f"the traffic is at z = 0, but station {each.name} expects it at a target_height of "
            f"{each.target_height:g} m"
            for each in stations
            if abs(each.target_height) > _TOLERANCE
        ]
    if recording.z_is_altitude and at_zero:
        return False, []
    rows = np.flatnonzero(np.isfinite(z))
    rows = rows[:: 1 + len(rows) // _MOST_SAMPLES]
    remarks = []
    for station in stations:
        x, y = (recording.pose[rows, :2] - station.position[:2]).T
        aside = (np.degrees(np.arctan2(y, x)) - station.heading_deg + 180) % 360 - 180
        ahead = np.abs(aside) <= station.field_of_view_deg / 2
        seen = z[rows[ahead & (np.hypot(x, y) <= station.max_range)]]
        if not len(seen):
            continue
        low, ground, high = np.quantile(seen, (0.05, 0.5, 0.95))
        error = abs(ground - station.target_height)
        if error > _TOLERANCE and at_zero:
            return False, [
                f"its ground is at z = {ground:.1f} m, and the stations' at 0, so z is left out. "
                "To use it, raise their position and target_height, or give stations=auto"
            ]
        advice = (
            f"station {station.name} has a target_height of {station.target_height:g} m, and the "
            f"traffic that it covers is at z = {low:.1f} to {high:.1f} m. Set stations."
            f"{station.name}.target_height={ground:.1f}, or world.table.z=none for z = 0"
        )
        if error > _HOPELESS:
            raise InputError(f"{path}: {advice}")
        if error > _TOLERANCE:
            remarks.append(advice)
        elif high - low > 2 * _TOLERANCE:
            remarks.append(
                f"station {station.name} tracks in a level plane, and the traffic that it covers "
                f"is at z = {low:.1f} to {high:.1f} m; world.table.z=none levels it"
            )
    return True, remarks
