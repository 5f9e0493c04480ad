"""The Mitsuba scene around one station: what stands still, and metal boxes that move."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from isac_ros.air.channel.traced import meshes
from isac_ros.air.channel.traced.library import sionna
from isac_ros.air.channel.traced.rays import Snapshot
from isac_ros.errors import InputError
from isac_ros.frames import Array
from isac_ros.settings.channel import BuildingSettings
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

rt, mi, dr = sionna()

NOWHERE = np.array([0.0, 0.0, -5000.0])
"""From the station to where spare boxes, antennas and reflectors wait."""
_LEAST_BOXES = 64
_ASPHALT_UP_TO = 40e9
"""Hz. ITU-R P.2040 has no asphalt above, so the ground is then of concrete."""
_THICKNESS = 1.0
"""m, so that nothing returns from the far side of a wall."""
_SLICE = 2.2
"""m above the ground, and above parked cars, at which a scene's buildings are outlined."""


def as_points(points: Array) -> Any:
    """(n, 3) for Mitsuba, as data rather than as constants of a kernel."""
    converted = mi.Point3f(np.ascontiguousarray(np.transpose(points), np.float32))
    dr.make_opaque(converted)
    return converted


class Scenery:
    """Mitsuba computes in float32, so our own scene has its origin at the station."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        settings, carrier = scenario.channel.sionna, scenario.radio.carrier_hz
        self._station, self._own = station, not settings.has_scene
        self.origin = np.array(station.position) - (
            station.position if self._own else settings.offset
        )
        """(3,) the station in the scene."""
        self._level = station.target_height - station.position[2]
        self.scene = rt.Scene() if self._own else _load(settings.scene, settings.file)
        if self._own:
            material = "asphalt_concrete" if carrier <= _ASPHALT_UP_TO else "concrete"
            self._add("ground", self._ground(), _material("ground", material))
            if walls := [self._walls(each) for each in scenario.buildings]:
                self._add("buildings", meshes.joined(walls), _material("buildings", "concrete"))
        self._bodies: Any = None
        self._metal, self._capacity = _material("bodies", "metal"), 0
        self._make_room(0)
        try:
            self.scene.frequency = carrier
        except ValueError as error:
            raise InputError(
                f"radio.carrier_hz: the scene has no meaning at {carrier / 1e9:g} GHz: {error}"
            ) from error

    def place(self, bodies: Snapshot) -> None:
        """Move the boxes. Our own ground is level with the lowest of them."""
        self._make_room(len(bodies.row))
        parameters = self.scene.mi_scene_params
        boxes = self._boxes(bodies.base, bodies.yaw, bodies.size)
        parameters["isac-bodies.vertex_positions"] = _flat(boxes[0])
        if self._own and len(bodies.row) and (level := bodies.base[:, 2].min()) != self._level:
            self._level = level
            parameters["isac-ground.vertex_positions"] = _flat(self._ground()[0])
        parameters.update()

    def body_at(self, objects: Array, primitives: Array) -> Array:
        """The row in the ``Snapshot`` of the box that each triangle belongs to, or -1."""
        return np.where(objects == self._bodies.object_id, primitives // meshes.FACES_OF_A_BOX, -1)

    def are_hidden(self, points: Array) -> Array:
        """(n,) whether something stands between the station and (n, 3) points seen from it."""
        count, points = len(points), np.resize(points, (len(points) + -len(points) % 64, 3))
        length = np.linalg.norm(points, axis=1)
        ray = mi.Ray3f(
            as_points(self.origin[None]), mi.Vector3f(as_points(points / length[:, None]))
        )
        ray.maxt = mi.Float(length.astype(np.float32))
        dr.make_opaque(ray)
        return np.array(self.scene.mi_scene.ray_test(ray).numpy(), bool)[:count]

    def sees_the_sky(self) -> bool:
        """False inside a wall or a building, and under the ground."""
        up, turn = np.linspace(0.1, 1, 2000), np.arange(2000) * math.pi * (3 - math.sqrt(5))
        level = np.sqrt(1 - up * up)
        directions = np.column_stack((level * np.cos(turn), level * np.sin(turn), up))
        return bool(self.are_hidden(1e4 * directions).mean() < 0.999)

    def has_ground(self) -> bool:
        """Whether anything lies under the station."""
        return bool(self.are_hidden(0.5 * NOWHERE[None])[0])

    def buildings(self) -> list[BuildingSettings]:
        """Those of the scene that reach into the station's range, in map, with flat roofs."""
        found, ground = [], self._station.target_height
        for each in self.scene.objects.values():
            vertices = each.mi_mesh.vertex_positions_buffer().numpy().reshape(-1, 3)
            vertices = vertices.astype(float) - self.origin + self._station.position
            triangles = vertices[each.mi_mesh.faces_buffer().numpy().reshape(-1, 3)]
            for corners, top in meshes.outlines(triangles, ground + _SLICE):
                place = np.array(self._station.position[:2])
                nearest = np.clip(place, corners.min(axis=0), corners.max(axis=0))
                if math.dist(place, nearest) < self._station.max_range:
                    height = round(top - ground, 2)
                    found.append(
                        BuildingSettings(outline=corners.tolist(), height=height, base=ground)
                    )
        return found

    def _ground(self) -> meshes.Mesh:
        return meshes.plane(self._level, 2 * self._station.max_range + 100)

    def _walls(self, building: BuildingSettings) -> meshes.Mesh:
        x, y, z = self._station.position
        outline = np.array(building.outline) - (x, y)
        return meshes.prism(outline, building.base - z, building.height)

    def _boxes(self, base: Array, yaw: Array, size: Array) -> meshes.Mesh:
        spare = self._capacity - len(base)
        waiting = NOWHERE + np.outer(np.arange(spare) + 10, (2, 0, 0))
        size = np.vstack((np.maximum(size, 0.05), np.ones((spare, 3))))
        return meshes.boxes(np.vstack((base, waiting)) + self.origin, np.pad(yaw, (0, spare)), size)

    def _make_room(self, count: int) -> None:
        """All boxes are one mesh with room to spare, since Dr.Jit compiles anew for a new mesh."""
        if not self._capacity or count > self._capacity:
            if self._capacity:
                self.scene.edit(remove=self._bodies)
            self._capacity = max(2 * count, _LEAST_BOXES)
            none = np.zeros((0, 3))
            self._bodies = self._add("bodies", self._boxes(none, none[:, 0], none), self._metal)

    def _add(self, name: str, mesh: meshes.Mesh, material: Any) -> Any:
        (vertices, faces), properties = mesh, mi.Properties()
        properties["face_normals"] = True
        shape = mi.Mesh(f"isac-{name}", len(vertices), len(faces), props=properties)
        parameters = mi.traverse(shape)
        parameters["vertex_positions"] = _flat(vertices)
        parameters["faces"] = mi.UInt(faces.astype(np.uint32).ravel())
        parameters.update()
        added = rt.SceneObject(mi_mesh=shape, name=f"isac-{name}", radio_material=material)
        self.scene.edit(add=added)
        return added


def _flat(vertices: Array) -> Any:
    return mi.Float(vertices.astype(np.float32).ravel())


def _material(name: str, kind: str) -> Any:
    return rt.ITURadioMaterial(f"isac-{name}-material", kind, thickness=_THICKNESS)


def _load(name: str, file: str) -> Any:
    """Raises InputError. Diffraction needs the faces of a wedge to share their vertices."""
    key = f"channel.sionna.{'scene' if name else 'file'}"
    if name:
        shipped = {path.stem: path for path in Path(rt.scene.munich).parents[1].glob("*/*.xml")}
        if name.lower() not in shipped:
            raise InputError(f"{key}: Sionna has no '{name}', but {', '.join(sorted(shipped))}")
        file = str(shipped[name.lower()])
    try:
        scene = rt.load_scene(file, remove_duplicate_vertices=True)
    except Exception as error:  # Mitsuba's and Sionna's readers raise all kinds.
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise InputError(f"{key}: {file} does not load: {cause}") from error
    if not scene.objects:
        raise InputError(f"{key}: {file} holds no shape")
    return scene
