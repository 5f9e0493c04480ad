"""Latitude and longitude on the map: x east and y north of an origin, in metres."""

import numpy as np

from isac_ros.errors import InputError
from isac_ros.frames import Array

Origin = tuple[float, float]
"""WGS 84 latitude and longitude, degrees."""

METRES_A_DEGREE = 111_200.0
"""Along a meridian, to half a percent."""
_FARTHEST = 500_000.0
"""m from the origin, at which the projection stretches lengths by 0.3%."""


def project(latitude: Array, longitude: Array, origin: Origin) -> tuple[Array, Array]:
    """x and y in the transverse Mercator projection about the origin.

    It keeps angles, and its scale is true to 1e-4 up to 90 km east or west.
    """
    from pyproj import Proj

    projection = Proj(proj="tmerc", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    x, y = projection(np.asarray(longitude, float), np.asarray(latitude, float))
    return np.asarray(x), np.asarray(y)


def locate(latitude: Array, longitude: Array, origin: Origin | None) -> tuple[Array, Array, Origin]:
    """Project a receiver's fixes, by default about their median. Raises ValueError.

    What is no place becomes NaN. So does 0° N 0° E, which receivers log while they have no fix.
    """
    known = np.isfinite(latitude) & np.isfinite(longitude) & ((latitude != 0) | (longitude != 0))
    valid = known & (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if 2 * valid.sum() <= known.sum():
        row = int(np.argmax(known & ~valid))
        raise ValueError(
            f"latitude {latitude[row]:.10g}, longitude {longitude[row]:.10g} is no place"
        )
    latitude = np.where(valid, latitude, np.nan)
    if origin is None:
        # Angles from one of the fixes, so that a track may cross the 180th meridian.
        anchor = float(np.quantile(longitude[valid], 0.5, method="lower"))
        middle = anchor + np.median((longitude[valid] - anchor + 180) % 360 - 180)
        origin = round(float(np.nanmedian(latitude)), 5), round(float(middle + 180) % 360 - 180, 5)
    elif not np.nanmin(np.hypot(*project(latitude, longitude, origin))) < _FARTHEST:
        raise InputError(
            f"latitude {origin[0]}, longitude {origin[1]} is over {_FARTHEST / 1000:g} km from all "
            "traffic; correct world.origin, or the first station if that is not set"
        )
    return *project(latitude, longitude, origin), origin


def describe(origin: Origin) -> str:
    """A note on how positions were projected."""
    return f"latitude and longitude projected about world.origin: [{origin[0]}, {origin[1]}]"
