"""Shadows of upright prisms, by Fresnel's knife edge at the edges that really cast them.

A way over an edge that is longer than the straight one by d has nu = 2 sqrt(d / wavelength),
positive if the edge cuts the straight way. The field behind that edge is

    F(nu) = (1 + j) / 2  integral from nu to infinity of exp(-j pi t^2 / 2) dt

and that behind a prism is the one of a screen with a top, a left and a right edge:

    E = F(top) + (1 - F(top)) (F(left) + F(right))

Several prisms multiply their fields. Polarisation and a second bend on one prism are left out.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.site import Point, Site
from isac_ros.settings.channel import BuildingSettings

CLEAR = -3.0
"""Below this nu an edge has no effect. Its ripple fades out from half of that."""
Edge = tuple[float, Point]
"""nu, and the point at which the shortest way touches the edge."""


class Prisms(NamedTuple):
    """N obstacles that reach down to the ground, with C corners in all; m."""

    corners: Annotated[Array, "f8[:,::1]"]
    """(C, 2)."""
    first: Annotated[Array, "i8[::1]"]
    """(N + 1,) where each one's corners start."""
    bounds: Annotated[Array, "f8[:,::1]"]
    """(N, 4) centre and radius of a circle around each, and the z of its top."""


def building_prisms(buildings: Sequence[BuildingSettings], site: Site | None = None) -> Prisms:
    """In map; or in a station's axes, and then only those that reach into its range."""
    outlines, bounds = [np.zeros((0, 2))], []
    for building in buildings:
        top = np.full((len(building.outline), 1), building.base + building.height)
        points = np.hstack((building.outline, top))
        points = points if site is None else site.local(points)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        radius = np.linalg.norm(points - centre, axis=1).max()
        if site is None or math.hypot(*centre[:2]) - radius < site.max_range:
            outlines.append(points[:, :2])
            bounds.append((*centre[:2], radius, centre[2]))
    first = np.cumsum([len(each) for each in outlines], dtype=np.int64)
    return Prisms(np.concatenate(outlines), first, np.array(bounds, float).reshape(-1, 4))


@kernel("f8[:,:], f8[:], Prisms")
def with_boxes(boxes: Array, tops: Array, others: Prisms) -> Prisms:
    """(N, 5) boxes of x, y, yaw, length and width, with the (N,) z of their tops; then others."""
    count = len(boxes)
    corners, bounds = np.empty((4 * count, 2)), np.empty((count, 4))
    for n in range(count):
        x, y, cos, sin = boxes[n, 0], boxes[n, 1], math.cos(boxes[n, 2]), math.sin(boxes[n, 2])
        for k, (front, left) in enumerate(((0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5))):
            along, across = front * boxes[n, 3], left * boxes[n, 4]
            corners[4 * n + k, 0] = x + along * cos - across * sin
            corners[4 * n + k, 1] = y + along * sin + across * cos
        bounds[n, 0], bounds[n, 1], bounds[n, 3] = x, y, tops[n]
        bounds[n, 2] = math.hypot(boxes[n, 3], boxes[n, 4]) / 2
    first = np.concatenate((4 * np.arange(count), 4 * count + others.first))
    return Prisms(np.vstack((corners, others.corners)), first, np.vstack((bounds, others.bounds)))


@inner
def bent_field(nu: float) -> complex:
    """F(nu) for nu >= 0, without the phase of the longer way, to 0.003.

    Fresnel's auxiliary functions f and g are by Abramowitz and Stegun, 7.3.27 to 7.3.33.
    """
    if nu < 1.5:
        f = (1 + 0.926 * nu) / (2 + nu * (1.792 + 3.104 * nu))
    else:
        f = (1 - 3 / ((math.pi * nu * nu) ** 2 + 25)) / (math.pi * nu)
    g = 1 / (2 + nu * (4.142 + nu * (3.492 + 6.67 * nu)))
    return complex(g + f, g - f) / 2


@inner
def knife_edge(nu: float) -> complex:
    """F(nu)."""
    if nu <= CLEAR or nu == math.inf:
        return 1.0 + 0j if nu < 0 else 0j
    phase = math.pi / 2 * nu * nu
    field = bent_field(abs(nu)) * complex(math.cos(phase), -math.sin(phase))
    return field if nu >= 0 else 1 - field * min(2 - 2 * nu / CLEAR, 1.0)


@inner
def screen(top: float, left: float, right: float) -> complex:
    """E, from the nu of the three edges."""
    if min(top, left, right) <= CLEAR:
        return 1.0 + 0j
    over = knife_edge(top)
    return over + (1 - over) * (knife_edge(left) + knife_edge(right))


@inner
def _length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@inner
def may_shade(a: Point, b: Point, bounds: Array, n: int, wavelength: float) -> bool:
    """A quick test that is false only if prism ``n`` leaves the way from a to b clear."""
    dx, dy, x, y = b[0] - a[0], b[1] - a[1], bounds[n, 0] - a[0], bounds[n, 1] - a[1]
    ground = _length(dx, dy) + 1e-9
    margin = -CLEAR * math.sqrt(wavelength * ground / 8)
    along, reach = (x * dx + y * dy) / ground, bounds[n, 2] + margin
    if abs(x * dy - y * dx) > reach * ground or along < -reach or along > ground + reach:
        return False
    lowest = min(max((along + (reach if b[2] < a[2] else -reach)) / ground, 0.0), 1.0)
    return bool(a[2] + lowest * (b[2] - a[2]) < bounds[n, 3] + margin)


@inner
def _over(a: Point, b: Point, p: Array, q: Array, top: float) -> tuple[float, Point]:
    """Length and bend of the shortest way from a to b that touches the level edge from p to q."""
    size = _length(q[0] - p[0], q[1] - p[1])
    ex, ey = (q[0] - p[0]) / size, (q[1] - p[1]) / size
    along_a = (a[0] - p[0]) * ex + (a[1] - p[1]) * ey
    along_b = (b[0] - p[0]) * ex + (b[1] - p[1]) * ey
    off_a = _length((a[0] - p[0]) * ey - (a[1] - p[1]) * ex, a[2] - top)
    off_b = _length((b[0] - p[0]) * ey - (b[1] - p[1]) * ex, b[2] - top)
    at = min(max(along_a + (along_b - along_a) * off_a / (off_a + off_b + 1e-12), 0.0), size)
    way = _length(at - along_a, off_a) + _length(at - along_b, off_b)
    return way, (p[0] + at * ex, p[1] + at * ey, top)


@inner
def edges(a: Point, b: Point, prisms: Prisms, n: int, wavelength: float) -> tuple[Edge, Edge, Edge]:
    """The top, left and right edge of prism ``n`` for the way from a to b."""
    dx, dy, dz, roof = b[0] - a[0], b[1] - a[1], b[2] - a[2], prisms.bounds[n, 3]
    squared, corners = dx * dx + dy * dy + 1e-18, prisms.corners
    straight, first, end = math.sqrt(squared + dz * dz), prisms.first[n], prisms.first[n + 1]
    top, left, right, nearest = (-math.inf, b), (0.0, b), (0.0, b), (math.inf, b)
    share = 0.5  # of the way, at which it passes the nearest corner
    for i in range(first, end):
        p, q = corners[i], corners[i + 1 if i + 1 < end else first]
        before, after = _length(p[0] - a[0], p[1] - a[1]), _length(p[0] - b[0], p[1] - b[1])
        part = before / (before + after + 1e-12)
        nu = 2 * math.sqrt(max(_length(before + after, dz) - straight, 0.0) / wavelength)
        around = nu, (p[0], p[1], a[2] + part * dz)
        side_p = dx * (p[1] - a[1]) - dy * (p[0] - a[0])
        side_q = dx * (q[1] - a[1]) - dy * (q[0] - a[0])
        if side_p > 0 and nu > left[0]:
            left = around
        elif side_p <= 0 and nu > right[0]:
            right = around
        if nu < nearest[0]:
            nearest, share = around, part
        if (side_p > 0) != (side_q > 0):
            f = side_p / (side_p - side_q)
            x, y = p[0] + f * (q[0] - p[0]) - a[0], p[1] + f * (q[1] - p[1]) - a[1]
            t = (x * dx + y * dy) / squared
            if 0 < t < 1:
                way, bend = _over(a, b, p, q, roof)
                nu = 2 * math.sqrt(max(way - straight, 0.0) / wavelength)
                nu = math.copysign(nu, roof - a[2] - t * dz)
                top = (nu, bend) if nu > top[0] else top
    if top[0] > -math.inf:
        return top, left, right
    zone = math.sqrt(wavelength * straight * share * (1 - share) / 2) + 1e-9
    return ((roof - nearest[1][2]) / zone, b), (-nearest[0], nearest[1]), (math.inf, b)


@inner
def field_between(a: Point, b: Point, prisms: Prisms, skip: int, wavelength: float) -> complex:
    """The field at b of a wave from a, over that in free space, without the prism ``skip``."""
    field = 1.0 + 0j
    for n in range(len(prisms.bounds)):
        if n != skip and may_shade(a, b, prisms.bounds, n, wavelength):
            top, left, right = edges(a, b, prisms, n, wavelength)
            field *= screen(top[0], left[0], right[0])
    return field


@kernel("f8[:,:], f8[:,:], Prisms, i8[:], f8")
def shadow_db(starts: Array, ends: Array, prisms: Prisms, skip: Array, wavelength: float) -> Array:
    """(S, P) loss between (S, 3) and (P, 3) points, each of the latter without its ``skip``."""
    loss = np.empty((len(starts), len(ends)))
    for s, a in enumerate(starts):
        for p, b in enumerate(ends):
            way = (a[0], a[1], a[2]), (b[0], b[1], b[2])
            field = field_between(way[0], way[1], prisms, skip[p], wavelength)
            loss[s, p] = -20 * math.log10(abs(field) + 1e-15)
    return loss
