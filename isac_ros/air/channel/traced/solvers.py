"""Sionna RT's two solvers, made fit for a scene that changes a hundred times a second.

The physics is all Sionna's. But Dr.Jit compiles a kernel anew whenever a constant in it changes,
and Sionna makes constants of positions and of the counts of paths: seconds for every frame. So
positions go in as arrays, counts are padded to whole batches, and results are read from the flat
buffer. This reaches into Sionna, which is why only one minor version of it is accepted.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

from isac_ros.air.channel.traced.library import sionna
from isac_ros.air.channel.traced.rays import Snapshot, fan
from isac_ros.air.channel.traced.scenery import NOWHERE, Scenery, as_points
from isac_ros.frames import VEHICLE, Array
from isac_ros.settings.radio import SPEED_OF_LIGHT

rt, mi, dr = sionna()

_REFLECTOR_BATCH, _PAIR_BATCH = 64, 512
_ENTRIES = 64
"""For each ray, in the tables by which a source tells paths apart. Sionna would clear a million."""
_CLEARANCE = 0.01
"""m around a body, within which nothing hides its own reflectors."""
_FACES, _PERSON, _POST = np.arange(5), 5, 6
"""Rows of the catalogue of reflectors."""


class Found:
    """P paths with up to D interactions each, as NumPy arrays."""

    def __init__(self, buffer: Any, depth: int, scenery: Scenery) -> None:
        count, table = buffer.buffer_size, np.zeros((0, 5 + 6 * depth))
        if count:
            gain = buffer.a[0][0]
            columns = [buffer.source_indices, gain.real, gain.imag, buffer.tau, buffer.doppler]
            columns += [buffer.interaction_types, buffer.shapes, buffer.primitives]
            columns += [buffer.vertices_x, buffer.vertices_y, buffer.vertices_z]
            dr.eval(columns)
            table = np.hstack([each.numpy().reshape(count, -1)[:, :depth] for each in columns])
        # In one order however threads ran, and without the repeats that padding made.
        table = np.unique(table[np.isfinite(table).all(axis=1)].astype(float), axis=0)
        parts = table[:, 5:].reshape(len(table), 6, depth)
        self.source, self.gain = table[:, 0].astype(int), table[:, 1] + 1j * table[:, 2]
        self.length, self.doppler = table[:, 3] * SPEED_OF_LIGHT, table[:, 4]
        kind, self.object, primitive = parts[:, :3].astype(int).swapaxes(0, 1)
        self.met, self.sensed = kind != 0, kind == rt.InteractionType.SENSING
        """(P, D) false once the path has ended; and whether ``object`` is a target's number."""
        self.vertex = (parts[:, 3:].swapaxes(1, 2) - scenery.origin) * self.met[..., None]
        """(P, D, 3) from the station, where every path ends."""
        self.body = np.where(self.met & ~self.sensed, scenery.body_at(self.object, primitive), -1)
        """(P, D) whose box it meets, or -1."""


class Solvers:
    """Paths that end at the station, between isotropic and vertically polarised antennas."""

    def __init__(self, scenery: Scenery) -> None:
        self._scenery, scene = scenery, scenery.scene
        self._links, self._echoes = rt.PathSolver(deterministic=True), _EchoSolver(scenery)
        scene.tx_array = scene.rx_array = rt.PlanarArray(
            num_rows=1, num_cols=1, pattern="iso", polarization="V"
        )
        place = scenery.origin.tolist()
        scene.add([rt.Receiver("isac-rx", position=place), rt.Transmitter("isac-tx", place)])

    def links(self, antennas: Array, batch: int, bounces: int, rays: int) -> Found:
        """From (n, 3) antennas, which are padded to a whole number of batches."""
        antennas = _padded(antennas, batch, NOWHERE)
        starts = np.repeat(antennas + self._scenery.origin, rays, axis=0)
        directions = fan(-antennas, rays).reshape(-1, 3)

        def spawn(*_: object) -> Any:
            ray = mi.Ray3f(as_points(starts), mi.Vector3f(as_points(directions)))
            ray.time = dr.zeros(mi.Float, len(starts))
            return ray

        aimed = patch.object(rt.path_solvers.sb_deterministic, "spawn_ray_from_sources", spawn)
        with self._sending_from(antennas, rays), aimed:
            buffer = self._links(
                self._scenery.scene,
                max_depth=bounces,
                samples_per_src=rays,
                max_num_paths_per_src=rays * bounces + 1,
                refraction=False,
                diffraction=True,
            )
        return Found(buffer, bounces, self._scenery)

    def echoes(self, bodies: Snapshot, posts: Array, bounces: int, rays: int, seed: int) -> Found:
        """From the station, off the bodies and (n, 3) posts of 1 m^2, numbered in this order."""
        self._echoes.aim(bodies, posts)
        with self._sending_from(np.zeros((1, 3)), rays):
            buffer = self._echoes(
                self._scenery.scene,
                max_depth=bounces + 1,
                samples_per_sp=rays,
                buffer_size_per_sp=2 * (rays * bounces + 1),
                refraction=False,
                seed=seed,
            )
        return Found(buffer, bounces + 1, self._scenery)

    @contextmanager
    def _sending_from(self, points: Array, rays: int) -> Iterator[None]:
        """Meanwhile the scene has these sources, and a solver returns its buffer."""
        sources = as_points(points + self._scenery.origin), as_points(0 * points), None, None
        generator = rt.path_solvers.sb_candidate_generator.SBCandidateGenerator
        with (
            patch.object(self._scenery.scene, "sources", lambda *_: sources),
            patch.object(generator, "MIN_SPEC_COUNT_SIZE", _ENTRIES * rays + 1),
            patch.object(rt.path_solvers.path_solver, "Paths", lambda *given: given[6]),
            patch.object(rt.rcs.solver, "Paths", lambda *given: given[6]),
        ):
            yield


class _EchoSolver(rt.rcs.RCSSolver):  # type: ignore[name-defined]
    """Sionna's solver with its TR 38.901 targets, whose poses it is given as arrays.

    As objects of the scene, targets would absorb links, rebuild the scene at each move, and be
    compiled anew whenever one comes or goes. Here the metal boxes cast their shadows.
    """

    def __init__(self, scenery: Scenery) -> None:
        super().__init__(deterministic=True)
        cube = {"length": 1.0, "width": 1.0, "height": 1.0, "random_sigma_s": True}
        waiting = (NOWHERE + scenery.origin - (10, 0, 0)).tolist()
        car = rt.rcs.TR38901SensingTarget("isac-car", "vehicle-multi-sp", position=waiting, **cube)
        person = rt.rcs.TR38901SensingTarget("isac-person", "human", **cube)
        post = rt.rcs.ScatteringModel([0, 0, 0], rcs=rt.rcs.ConstantRCS(), cpm=rt.rcs.ConstantCPM())
        self._catalogue = car.scattering_model.spst.concat(
            [person.scattering_model.spst, post.spst]
        )
        self._places, self._origin = self._catalogue.lcs_positions.numpy().T, scenery.origin
        scenery.scene.add(car)  # The solver insists on one.

    def aim(self, bodies: Snapshot, posts: Array) -> None:
        """The targets of the next call: the bodies, the posts, and a last one for padding."""
        points = np.vstack((posts, NOWHERE))
        entries = [_FACES if kind == VEHICLE else [_PERSON] for kind in bodies.kind]
        entries += [[_POST]] * len(points)
        owner = np.repeat(np.arange(len(entries)), [len(each) for each in entries])
        owner = _padded(owner, _REFLECTOR_BATCH, len(entries) - 1)
        entry = _padded(np.concatenate(entries), _REFLECTOR_BATCH, _POST)
        centre = np.vstack((bodies.base + bodies.size * (0, 0, 0.5), points)) + self._origin
        size, velocity, turn = (
            np.pad(each, ((0, len(points)), (0, 0)))
            for each in (bodies.size, bodies.velocity, np.outer(bodies.yaw, (1, 0, 0)))
        )
        forward, left, up = (self._places[entry] * size[owner]).T
        cos, sin = np.cos(turn[owner, 0]), np.sin(turn[owner, 0])
        offset = np.column_stack((forward * cos - left * sin, forward * sin + left * cos, up))
        boxes = rt.utils.SourceExclusionBoxes(
            centers=as_points(centre[owner]),
            half_extents=mi.Vector3f(as_points(size[owner] / 2 + _CLEARANCE)),
            orientations=as_points(turn[owner]),
            enabled=mi.Bool(owner < len(bodies.row)),
        )
        self._entry = mi.UInt(entry.astype(np.uint32))
        turn, velocity = (_padded(each, _REFLECTOR_BATCH, 0.0) for each in (turn, velocity))
        poses = as_points(turn), mi.Vector3f(as_points(velocity))
        indices = mi.UInt(owner.astype(np.uint32)), self._entry
        self._geometry = self, *poses, *indices, as_points(centre[owner] + offset), boxes

    def _sensing_geometry(self, scene: Any) -> tuple[Any, ...]:
        return self._geometry

    def _pair_legs(self, out: Any, back: Any, depth: int) -> tuple[Any, Any]:
        """The rows of each way out and way back that share a reflector, and are short enough."""
        if not (out.buffer_size and back.buffer_size):
            return mi.UInt(), mi.UInt()
        fits = out.target_indices.numpy()[:, None] == back.source_indices.numpy()
        fits &= out.num_interactions().numpy()[:, None] + back.num_interactions().numpy() < depth
        pairs = np.argwhere(fits).astype(np.uint32)
        pairs = _padded(pairs, _PAIR_BATCH, pairs[0]) if len(pairs) else pairs
        return mi.UInt(pairs[:, 0].copy()), mi.UInt(pairs[:, 1].copy())

    def eval_jones_matrix(
        self, k_in: Any, k_out: Any, turn: Any, target: Any, reflector: Any, seed: int
    ) -> Any:
        """That of ``ScatteringPoints``, for which this object stands in."""
        entry = dr.gather(mi.UInt, self._entry, reflector)
        seed = dr.opaque(mi.UInt, seed)
        return self._catalogue.eval_jones_matrix(k_in, k_out, turn, target, entry, seed)


def _padded(rows: Array, batch: int, filling: Any) -> Array:
    spare = np.broadcast_to(filling, (-len(rows) % batch, *rows.shape[1:]))
    return np.concatenate((rows, spare))
