"""A street: boxes that reflect and cast shadows, buildings, asphalt, and elements with a pattern.

A link has a direct path and one off the ground. In a shadow the direct one becomes three: over the
obstacle, and around each side. An echo goes straight to a reflector and back, and is weakened by
shadows both ways. Nothing reflects off walls, or off two vehicles in turn.
"""

import cmath
import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.air.bodies import Bodies, draw
from isac_ros.air.channel import EchoPaths, LinkPaths
from isac_ros.air.channel.reflectors import MOST, PACE, dense, five_points, one_point
from isac_ros.common.numerics import FrameRandom, inner, kernel
from isac_ros.frames import AZIMUTH, PEDESTRIAN, VEHICLE, Array, Vehicles
from isac_ros.radio.budget import Budget
from isac_ros.radio.diffraction import (
    Prisms,
    bent_field,
    building_prisms,
    edges,
    field_between,
    knife_edge,
    may_shade,
    screen,
    with_boxes,
)
from isac_ros.radio.element import element_gain
from isac_ros.radio.site import COS, MAX_RANGE, SIN, Point, Site, is_covered, local_point, range_of
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_ARRAY = (0.0, 0.0, 0.0)
_X, _Y, _YAW, _LENGTH, _WIDTH, _HEIGHT, _GROUND, _VX, _VY, _VZ, _TURN = range(11)
"""The columns of a box, in station axes."""
_CLUTTER_SPREAD_DB = 6.0


class _Air(NamedTuple):
    """What kernels need of the station and the scenario."""

    pose: Annotated[Array, "f8[::1]"]
    wavelength: float
    all_around: bool
    exponent: int
    path_gain: float
    """At 1 m."""
    echo_gain: float
    """At 1 m, of 1 m^2."""
    asphalt: complex
    dense: bool
    miss_probability: float


def asphalt(carrier_hz: float) -> complex:
    """Its relative permittivity, by ITU-R P.2040 as Sionna RT has it."""
    conductivity = 0.0108 * (carrier_hz / 1e9) ** 1.3969
    return complex(4.83, -conductivity / (2 * math.pi * carrier_hz * 8.8541878128e-12))


class StreetChannel:
    """See ``Channel``."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._site, budget, sensing = Site(station), Budget(scenario), scenario.sensing
        is_dense = scenario.channel.reflectors == "dense"
        self._air = _Air(
            pose=self._site.pose,
            wavelength=budget.wavelength,
            all_around=self._site.angle_type == AZIMUTH,
            exponent=budget.exponent,
            path_gain=budget.path_gain_at_1m,
            echo_gain=float(budget.echo_gain_at_1m[VEHICLE])
            / (10.0 if is_dense else sensing.cross_section),
            asphalt=asphalt(scenario.radio.carrier_hz),
            dense=is_dense,
            miss_probability=sensing.miss_probability,
        )
        self._bodies = Bodies(scenario)
        self._buildings = building_prisms(scenario.buildings, self._site)
        self._fading = FrameRandom(scenario.seed, station.name, "fading")
        self._clutter = roadside(scenario, station)
        self._last: tuple[Vehicles, tuple[Array, Array, Prisms]] | None = None

    def echoes(self, vehicles: Vehicles) -> EchoPaths:
        """See ``Channel``."""
        rows, boxes, prisms = self._scene(vehicles)
        frame = int(self._fading.at(vehicles.stamp).integers(2**62))
        traits = vehicles.kind, self._bodies.keys(vehicles), frame
        return EchoPaths(*_echoes(rows, boxes, *traits, self._clutter, prisms, self._air))

    def links(self, vehicles: Vehicles) -> LinkPaths:
        """See ``Channel``."""
        users = vehicles.is_user, self._bodies.antennas(vehicles)
        return LinkPaths(*_links(*self._scene(vehicles), *users, self._air))

    def _scene(self, vehicles: Vehicles) -> tuple[Array, Array, Prisms]:
        """The rows of the bodies within reach, their boxes, and all obstacles, those first."""
        if self._last is None or self._last[0] is not vehicles:
            place = vehicles.position, self._bodies.ground(vehicles), vehicles.yaw, vehicles.size
            rows, boxes = _boxes(*place, vehicles.velocity, vehicles.yaw_rate, self._site.pose)
            prisms = with_boxes(boxes, boxes[:, _GROUND] + boxes[:, _HEIGHT], self._buildings)
            self._last = vehicles, (rows, boxes, prisms)
        return self._last[1]


def roadside(scenario: Scenario, station: StationSettings) -> Array:
    """(n, 4) places and cross-sections of posts, signs and kerbs, anywhere in the coverage."""
    site, count = Site(station), scenario.channel.clutter
    random = FrameRandom(scenario.seed, station.name, "roadside").at(0)
    ground = site.max_range * np.sqrt(random.uniform(0.01, 1, count))
    bearing = random.uniform(-site.half_view, site.half_view, count)
    up = site.target_height - site.position[2] + random.uniform(0, 3, count)
    area = 10 ** (_CLUTTER_SPREAD_DB / 10 * random.standard_normal(count))
    return np.column_stack((ground * np.cos(bearing), ground * np.sin(bearing), up, area))


@kernel("f8[:,:], f8[:], f8[:], f8[:,:], f8[:,:], f8[:], f8[::1]")
def _boxes(
    position: Array,
    ground: Array,
    yaw: Array,
    size: Array,
    velocity: Array,
    yaw_rate: Array,
    pose: Array,
) -> tuple[Array, Array]:
    rows, boxes, count = np.empty(len(yaw), np.int64), np.empty((len(yaw), 11)), 0
    cos, sin, max_range = pose[COS], pose[SIN], pose[MAX_RANGE]
    for v in range(len(yaw)):
        x, y, z = local_point(position[v, 0], position[v, 1], ground[v], pose)
        if math.hypot(x, y) <= max_range + size[v, 0]:
            rows[count], box = v, boxes[count]
            box[_X], box[_Y], box[_GROUND], box[_YAW] = x, y, z, yaw[v] - math.atan2(sin, cos)
            box[_LENGTH], box[_WIDTH], box[_HEIGHT] = size[v, 0], size[v, 1], size[v, 2]
            box[_VX] = velocity[v, 0] * cos + velocity[v, 1] * sin
            box[_VY] = velocity[v, 1] * cos - velocity[v, 0] * sin
            box[_VZ], box[_TURN] = velocity[v, 2], yaw_rate[v]
            count += 1
    return rows[:count], boxes[:count]


@inner
def _echo_gain(point: Point, own: int, prisms: Prisms, air: _Air) -> complex:
    """The amplitude of the echo of 1 m^2 at a point on the prism ``own``."""
    field = field_between(_ARRAY, point, prisms, own, air.wavelength)
    spread = math.sqrt(air.echo_gain) / range_of(point) ** air.exponent
    return field * field * (spread * element_gain(point, air.all_around))


@kernel("i8[::1], f8[:,::1], u1[:], i8[::1], i8, f8[:,::1], Prisms, _Air")
def _echoes(
    rows: Array,
    boxes: Array,
    kind: Array,
    keys: Array,
    frame: int,
    clutter: Array,
    prisms: Prisms,
    air: _Air,
) -> tuple[Array, Array, Array, Array]:
    """The arrays of ``EchoPaths``. ``frame`` is a key for this frame and station."""
    most, k, table = MOST * len(rows) + len(clutter), 0, np.empty((MOST, 6))
    vehicle, points = np.full(most, -1), np.empty((most, 3))
    range_rate, gain = np.zeros(most), np.empty(most, np.complex128)
    for n, v in enumerate(rows):
        box, moment = boxes[n], keys[v] ^ frame
        if draw(moment, 99) < air.miss_probability:
            continue
        x, y, cos, sin = box[_X], box[_Y], math.cos(box[_YAW]), math.sin(box[_YAW])
        size = box[_LENGTH], box[_WIDTH], box[_HEIGHT]
        eye = -x * cos - y * sin, x * sin - y * cos, -box[_GROUND]
        if air.dense:
            count = dense(kind[v], size, eye, keys[v], moment, air.wavelength, table)
        elif kind[v] == VEHICLE:
            count = five_points(size, eye, moment, table)
        else:
            count = one_point(size, 1.0 if kind[v] == PEDESTRIAN else 2.0, moment, table)
        for row in table[:count]:
            dx, dy = row[0] * cos - row[1] * sin, row[0] * sin + row[1] * cos
            point = x + dx, y + dy, box[_GROUND] + row[2]
            if is_covered(point, air.pose):
                vx = box[_VX] * (1 + row[PACE]) - box[_TURN] * dy
                vy = box[_VY] * (1 + row[PACE]) + box[_TURN] * dx
                away = vx * point[0] + vy * point[1] + box[_VZ] * point[2]
                vehicle[k], points[k], range_rate[k] = v, point, away / range_of(point)
                gain[k] = complex(row[4], row[5]) * _echo_gain(point, n, prisms, air)
                k += 1
    for post in clutter:
        points[k] = point = post[0], post[1], post[2]
        gain[k] = math.sqrt(post[3]) * _echo_gain(point, -1, prisms, air)
        k += 1
    return vehicle[:k], points[:k], range_rate[:k], gain[:k]


@inner
def ground_reflection(sine: float, permittivity: complex) -> complex:
    """Fresnel's coefficient in vertical polarisation, at this sine of the grazing angle."""
    root = cmath.sqrt(permittivity - (1 - sine * sine))
    return (permittivity * sine - root) / (permittivity * sine + root)


@inner
def _ground_field(antenna: Point, ground: float, prisms: Prisms, air: _Air) -> complex:
    """Reflection and shadows of the way off the ground. Each leg is made straight by a mirror."""
    image = antenna[0], antenna[1], 2 * ground - antenna[2]
    field = ground_reflection(-image[2] / range_of(image), air.asphalt)
    bounce = ground / image[2] * (antenna[0] ** 2 + antenna[1] ** 2)
    for n, bounds in enumerate(prisms.bounds):
        before = bounds[0] * antenna[0] + bounds[1] * antenna[1] < bounce
        a, b = (_ARRAY, image) if before else ((0.0, 0.0, 2 * ground), antenna)
        if may_shade(a, b, prisms.bounds, n, air.wavelength):
            top, left, right = edges(a, b, prisms, n, air.wavelength)
            field *= screen(top[0], left[0], right[0])
    return field


@inner
def _direct_ways(antenna: Point, prisms: Prisms, air: _Air, points: Array, fields: Array) -> int:
    """Write point and field of the direct way, or of the three around the deepest shadow."""
    field, deepest, depth = 1.0 + 0j, -1, 0.0
    for n in range(len(prisms.bounds)):
        if may_shade(_ARRAY, antenna, prisms.bounds, n, air.wavelength):
            top, left, right = edges(_ARRAY, antenna, prisms, n, air.wavelength)
            field *= screen(top[0], left[0], right[0])
            if min(top[0], left[0], right[0]) > depth:
                deepest, depth = n, min(top[0], left[0], right[0])
    if deepest < 0:
        points[0], fields[0] = antenna, field
        return 1
    field = field_between(_ARRAY, antenna, prisms, deepest, air.wavelength)
    three = edges(_ARRAY, antenna, prisms, deepest, air.wavelength)
    for way, (nu, bend) in enumerate(three):
        stretch = (range_of(antenna) + nu * nu * air.wavelength / 4) / range_of(bend)
        points[way] = bend[0] * stretch, bend[1] * stretch, bend[2] * stretch
        fields[way] = field * bent_field(nu) * (1 - knife_edge(three[0][0]) * (way > 0))
    return 3


@kernel("i8[::1], f8[:,::1], Prisms, b1[:], f8[:,::1], _Air")
def _links(
    rows: Array, boxes: Array, prisms: Prisms, is_user: Array, antennas: Array, air: _Air
) -> tuple[Array, Array, Array, Array]:
    """The arrays of ``LinkPaths``."""
    vehicle, points = np.empty(4 * len(rows), np.int64), np.empty((4 * len(rows), 3))
    gain, shadow_db, p = np.empty(len(vehicle), np.complex128), np.zeros(len(is_user)), 0
    for n, v in enumerate(rows):
        ground = boxes[n, _GROUND]
        if not is_user[v] or not is_covered((boxes[n, _X], boxes[n, _Y], 0.0), air.pose):
            continue
        antenna, first = local_point(antennas[v, 0], antennas[v, 1], antennas[v, 2], air.pose), p
        p += _direct_ways(antenna, prisms, air, points[p:], gain[p:])
        shadow_db[v] = -10 * math.log10((np.abs(gain[first:p]) ** 2).sum() + 1e-30)
        if ground < 0:
            points[p] = antenna[0], antenna[1], 2 * ground - antenna[2]
            gain[p] = _ground_field(antenna, ground, prisms, air)
            p += 1
        for way in range(first, p):
            vehicle[way], point = v, (points[way, 0], points[way, 1], points[way, 2])
            spread = air.path_gain / range_of(point) ** air.exponent
            gain[way] *= math.sqrt(spread * element_gain(point, air.all_around))
    return vehicle[:p], points[:p], gain[:p], shadow_db
