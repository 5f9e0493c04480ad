"""Triangles for bodies and buildings, and outlines from triangles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from isac_ros.frames import Array

Mesh = tuple[Array, Array]
"""(n, 3) vertices, m, and (f, 3) rows of them, counter-clockwise from outside."""

_SQUARE = np.array([[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]])


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _roof(outline: Array) -> list[list[int]]:
    """Triangles that fill a counter-clockwise outline, by clipping ears."""
    left, triangles = list(range(len(outline))), []
    while len(left) > 2:
        for at in range(len(left)):
            ear = [left[at - 2], left[at - 1], left[at]]
            corners, others = outline[ear], outline[[each for each in left if each not in ear]]
            sides = np.roll(corners, -1, axis=0) - corners
            covered = (_cross(sides, others[:, None] - corners) >= 0).all(axis=1)
            covered &= (others[:, None] != corners).any(axis=2).all(axis=1)
            if _cross(sides[0], sides[1]) > 0 and not covered.any():
                triangles.append(ear)
                break
        left.remove(ear[1])  # Where no ear is left, the outline is flat or crosses itself.
    return triangles


def prism(outline: Array, base: float, height: float) -> Mesh:
    """Walls and a flat roof on (n, 2) corners, in either order. It has no floor."""
    outline = outline[(outline != np.roll(outline, 1, axis=0)).any(axis=1)]
    if _cross(outline, np.roll(outline, -1, axis=0)).sum() < 0:
        outline = outline[::-1]
    n = len(outline)
    here, after = np.arange(n), np.roll(np.arange(n), -1)
    walls = np.column_stack((here, after, after + n)), np.column_stack((here, after + n, here + n))
    vertices = np.column_stack((np.tile(outline, (2, 1)), np.repeat([base, base + height], n)))
    return vertices, np.vstack((*walls, np.array(_roof(outline), int).reshape(-1, 3) + n))


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """Several meshes as one."""
    first = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    faces = [each + start for (_, each), start in zip(meshes, first, strict=False)]
    return np.vstack([vertices for vertices, _ in meshes]), np.vstack(faces)


_BOX, _BOX_FACES = prism(_SQUARE, 0.0, 1.0)
FACES_OF_A_BOX = len(_BOX_FACES)


def boxes(base: Array, yaw: Array, size: Array) -> Mesh:
    """N boxes that stand on (N, 3) points, with (N, 3) length, width and height."""
    forward, left, up = np.moveaxis(_BOX * size[:, None], 2, 0)
    cos, sin = np.cos(yaw)[:, None], np.sin(yaw)[:, None]
    turned = np.stack((forward * cos - left * sin, forward * sin + left * cos, up), axis=2)
    faces = _BOX_FACES + len(_BOX) * np.arange(len(base))[:, None, None]
    return (turned + base[:, None]).reshape(-1, 3), faces.reshape(-1, 3)


def plane(z: float, reach: float) -> Mesh:
    """A level square around the origin."""
    return np.column_stack((2 * reach * _SQUARE, np.full(4, z))), np.array([[0, 1, 2], [0, 2, 3]])


def outlines(triangles: Array, z: float) -> Iterator[tuple[Array, float]]:
    """(n, 2) corners and top of each ring of walls that (f, 3, 3) triangles have at a height."""
    normal = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    above = triangles[:, :, 2] > z
    upright = np.abs(normal[:, 2]) < 0.2 * np.linalg.norm(normal, axis=1)
    walls = triangles[upright & above.any(axis=1) & ~above.all(axis=1)]
    start, end = walls, np.roll(walls, -1, axis=1)
    cut = (start[..., 2] > z) != (end[..., 2] > z)  # two sides of each
    start, end = start[cut], end[cut]
    start, end = np.where(start[:, 2:] > z, (end, start), (start, end))  # so that neighbours agree
    points = start + (end - start) * ((z - start[:, 2]) / (end[:, 2] - start[:, 2]))[:, None]
    ends = [tuple(point) for point in points[:, :2].round(2).tolist()]
    meeting, tops = defaultdict(set), walls[:, :, 2].max(axis=1).tolist()
    for number, point in enumerate(ends):
        meeting[point].add(number)
    for first in range(0, len(ends), 2):
        at, ring, top = first, [], -np.inf
        while at in meeting[ends[at]]:
            ring.append(ends[at])
            top = max(top, tops[at // 2])
            meeting[ends[at]].remove(at)
            meeting[reached := ends[at ^ 1]].remove(at ^ 1)
            if reached == ring[0]:
                if len(corners := _without_straights(np.array(ring))) >= 3:
                    yield corners, float(top)
                break
            # Where buildings touch, go on with a wall of the same height, and near in the mesh.
            onward = [(tops[n // 2] != tops[at // 2], abs(n - at), n) for n in meeting[reached]]
            at = min(onward)[2] if onward else at


def _without_straights(ring: Array) -> Array:
    """Leave out each corner that lies within 2 cm of the line between its neighbours."""
    kept = list(ring)
    for at in reversed(range(len(kept))):
        before, after = kept[at - 1], kept[(at + 1) % len(kept)]
        if abs(_cross(kept[at] - before, after - before)) <= 0.02 * np.hypot(*(after - before)):
            del kept[at]
    return np.array(kept)
