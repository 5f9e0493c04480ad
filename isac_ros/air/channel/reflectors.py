"""Where a body reflects, and how strongly, when it is seen from one direction.

Body axes are forward and left from the centre, and up from the ground. Each function writes rows
of a table, and returns how many there then are.
"""

import math

from isac_ros.air.bodies import draw
from isac_ros.common.numerics import inner, wrap
from isac_ros.frames import BICYCLE, PEDESTRIAN, Array
from isac_ros.radio.site import Point

FORWARD, LEFT, UP, PACE, REAL, IMAGINARY = range(6)
"""A row: the place; the forward speed over the body's, less one; the amplitude, whose power is
the cross-section in m^2."""
MOST = 32
"""Rows for one body."""

_FACES = (
    # azimuth and its width, zenith and its width, degrees; peak and range, dB; the face's middle
    (0.0, 40.54, 71.75, 29.13, 14.99, 14.91, 0.5, 0.0, 0.5),
    (180.0, 36.32, 79.65, 36.73, 13.90, 13.82, -0.5, 0.0, 0.5),
    (90.0, 26.90, 79.70, 44.42, 20.60, 20.52, 0.0, 0.5, 0.5),
    (270.0, 26.90, 79.70, 44.42, 20.60, 20.52, 0.0, -0.5, 0.5),
    (0.0, math.inf, 0.0, 18.13, 21.12, 21.05, 0.0, 0.0, 1.0),
)
"""Table 7.9.2.1-5 of 3GPP TR 38.901, release 19."""
SPREAD_DB = 3.41
"""Of the log-normal factor on each of those."""
_DETAILS = 8
"""Mirrors, lamps, handles and the like on a vehicle."""
_GRAIN = 0.15
"""m over which the parts of one reflector lie, whose sum fades as the body turns."""


@inner
def _put(table: Array, row: int, place: Point, pace: float, amplitude: complex) -> int:
    table[row, FORWARD], table[row, LEFT], table[row, UP] = place
    table[row, PACE], table[row, REAL], table[row, IMAGINARY] = pace, amplitude.real, amplitude.imag
    return row + 1


@inner
def face_dbsm(face: int, eye: Point) -> float:
    """The mean cross-section of one of the five points, seen from a direction in body axes."""
    azimuth, across, zenith, down, peak, span, _, _, _ = _FACES[face]
    aside = math.degrees(wrap(math.atan2(eye[1], eye[0]) - math.radians(azimuth))) / across
    above = (math.degrees(math.atan2(math.hypot(eye[0], eye[1]), eye[2])) - zenith) / down
    return peak - min(12 * (aside * aside + above * above), span)


@inner
def log_normal(key: int, number: int) -> float:
    """A factor of ``SPREAD_DB`` with a mean of one, cut at three standard deviations."""
    radius = math.sqrt(-2 * math.log(1 - draw(key, 2 * number)))
    normal = min(radius * math.cos(2 * math.pi * draw(key, 2 * number + 1)), 3.0)
    sigma = SPREAD_DB * math.log(10) / 10
    return math.exp(sigma * normal - sigma * sigma / 2)


@inner
def five_points(size: Point, eye: Point, moment: int, table: Array) -> int:
    """The middles of a vehicle's faces. ``moment`` is a key for this body, frame and station."""
    for face in range(5):
        _, _, _, _, _, _, forward, left, up = _FACES[face]
        place = forward * size[0], left * size[1], up * size[2]
        seen_from = eye[0] - place[0], eye[1] - place[1], eye[2] - place[2]
        area = 10 ** (face_dbsm(face, seen_from) / 10) * log_normal(moment, face)
        _put(table, face, place, 0.0, complex(math.sqrt(area)))
    return 5


@inner
def one_point(size: Point, area: float, moment: int, table: Array) -> int:
    """The middle of a body that TR 38.901 gives no five points."""
    amplitude = complex(math.sqrt(area * log_normal(moment, 0)))
    return _put(table, 0, (0.0, 0.0, size[2] / 2), 0.0, amplitude)


@inner
def _faded(area: float, key: int, number: int, turn: float) -> complex:
    """The sum of three parts, with this mean power. ``turn`` is 4 pi aspect / wavelength."""
    total = 0j
    for part in range(3):
        at = 1000 + 6 * number + 2 * part
        phase = 2 * math.pi * draw(key, at) + turn * _GRAIN * (draw(key, at + 1) - 0.5)
        total += complex(math.cos(phase), math.sin(phase))
    return total * math.sqrt(area / 3)


@inner
def dense(
    kind: int, size: Point, eye: Point, key: int, moment: int, wavelength: float, table: Array
) -> int:
    """Many reflectors, whose places follow from the body's ``key``. A car has about 10 m^2."""
    (length, width, height), aspect = size, math.atan2(eye[1], eye[0])
    turn, rows = 4 * math.pi * aspect / wavelength, 0
    if kind in (PEDESTRIAN, BICYCLE):  # the trunk; and legs, or wheels, which stop and overtake
        area = 1.0 if kind == PEDESTRIAN else 2.0
        rows = _put(table, 0, (0.0, 0.0, 0.65 * height), 0.0, _faded(0.6 * area, key, 0, turn))
        for number, end in enumerate((-0.3, 0.3)):
            pace, amplitude = (
                2 * draw(moment, number) - 1,
                _faded(0.2 * area, key, number + 1, turn),
            )
            rows = _put(table, rows, (end * length, 0.0, 0.3), pace, amplitude)
        return rows
    end, side = math.copysign(0.5, eye[0]), math.copysign(0.5, eye[1])
    sees_end, sees_side = abs(eye[0]) > length / 2, abs(eye[1]) > width / 2
    facing_end, facing_side = abs(math.cos(aspect)), abs(math.sin(aspect))
    scale = math.sqrt(height / 1.5)

    for number, (front, left) in enumerate(((0.5, 0.5), (0.5, -0.5), (-0.5, 0.5), (-0.5, -0.5))):
        if (sees_end and front == end) or (sees_side and left == side):
            inset, up = 0.25 * draw(key, 10 + number), (0.3 + 0.3 * draw(key, 14 + number)) * height
            place = front * (length - 2 * inset), left * (width - inset), up
            area = (2.0 if front == end and left == side else 0.7) * scale
            rows = _put(table, rows, place, 0.0, _faded(area, key, number, turn))

    # A specular point slides along each face that is seen, and flashes when seen square on.
    if sees_end:
        place = end * length, min(max(eye[1] * 0.1, -0.4 * width), 0.4 * width), 0.4 * height
        area = (0.5 + 20 * facing_end**16) * scale
        rows = _put(table, rows, place, 0.0, _faded(area, key, 4, turn))
    if sees_side:
        place = min(max(eye[0] * 0.5, -0.4 * length), 0.4 * length), side * width, 0.5 * height
        area = (0.3 + 60 * facing_side**32) * scale
        rows = _put(table, rows, place, 0.0, _faded(area, key, 5, turn))

    axles = 2 + int(length > 7)
    for axle in range(axles if sees_side else 0):
        forward = ((0.3, -0.3, -0.18)[axle] + 0.06 * (draw(key, 20 + axle) - 0.5)) * length
        arch = _faded(0.2 + facing_side, key, 6 + axle, turn)
        rows = _put(table, rows, (forward, side * width, 0.65), 0.0, arch)
        rim = 2 * draw(moment, axle) - 1  # from the point on the road to the one on top
        amplitude = _faded(0.1 + 0.3 * facing_side, key, 9 + axle, turn)
        rows = _put(table, rows, (forward, side * width, 0.33 * (1 + rim)), rim, amplitude)

    for number in range(_DETAILS):
        at = 30 + 5 * number
        forward, left = draw(key, at) - 0.5, draw(key, at + 1) - 0.5
        facing = math.cos(aspect - 2 * math.pi * draw(key, at + 2))
        if facing > 0.3:
            place = forward * length, left * width, (0.55 + 0.45 * draw(key, at + 3)) * height
            area = (facing - 0.3) * 3 * draw(key, at + 4) ** 2
            rows = _put(table, rows, place, 0.0, _faded(area, key, 12 + number, turn))
    return rows
