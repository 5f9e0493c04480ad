"""A station's channel as its array sees it, worked out once a frame for all who ask.

The channel of a user at the frequency f is the sum over its paths, with r_n the distance from
element n to the path's point:

    h_n(f) = sqrt(P / noise) sum of gain exp(-j 2 pi r_n f / c)

Weights w give it the SNR |w^H h|^2, averaged over tones across the band. That includes squint.
"""

import math
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakValueDictionary

import numpy as np

from isac_ros import plugins
from isac_ros.air.channel import Channel, EchoPaths, LinkPaths
from isac_ros.common.numerics import inner, kernel
from isac_ros.errors import RunError
from isac_ros.frames import Array, Vehicles
from isac_ros.radio.array import respond
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site, range_of
from isac_ros.settings.radio import SPEED_OF_LIGHT, StationSettings
from isac_ros.settings.scenario import Scenario

Paths = TypeVar("Paths", EchoPaths, LinkPaths)

_TONES = 4
_TYPES = {"vehicle": np.int64, "gain": complex}
_open: WeakValueDictionary[tuple[Scenario, str], "Propagation"] = WeakValueDictionary()


@dataclass
class UserChannels:
    """The U users whose centres a station covers."""

    row: Array
    """(U,) in ``Vehicles``."""
    user: list[str]
    distance: Array
    """(U,) to the centre, m."""
    response: Array
    """(U, F, E) h at F tones."""
    best_snr: Array
    """(U,) under the best weights of unit norm."""
    strongest: Array
    """(U, 3) the point of the strongest path."""
    paths: LinkPaths


class Propagation:
    """The scenario's channel at one station."""

    def __init__(self, scenario: Scenario, station: StationSettings) -> None:
        self._model = model = scenario.channel.model
        self.channel: Channel = plugins.load("channel.model", model)(scenario, station)
        self.idealised: bool = getattr(self.channel, "idealised", False)
        self.site, self.budget = Site(station), Budget(scenario)
        self._trusted = plugins.is_built_in("channel.model", model)
        count = 1 if self.idealised else _TONES
        tones = ((np.arange(count) + 0.5) / count - 0.5) * scenario.radio.bandwidth_hz
        self._wavelengths = SPEED_OF_LIGHT / (scenario.radio.carrier_hz + tones)
        self._last: tuple[Vehicles, UserChannels] | None = None

    @classmethod
    def shared(cls, scenario: Scenario, station: StationSettings) -> "Propagation":
        """The one that all stages of this process use."""
        found = _open.get((scenario, station.name))
        return found or _open.setdefault((scenario, station.name), cls(scenario, station))

    def echoes(self, vehicles: Vehicles) -> EchoPaths:
        """The channel's echo paths, checked."""
        return self._checked(self.channel.echoes(vehicles), -1, len(vehicles.id))

    def links(self, vehicles: Vehicles) -> UserChannels:
        """The channels of the covered users."""
        if self._last is None or self._last[0] is not vehicles:
            ids, budget = vehicles.id, self.budget
            paths = self._checked(self.channel.links(vehicles), 0, len(ids))
            rows, _, distance = self.site.in_view(vehicles.position, vehicles.is_user)
            amplitude = paths.gain * complex(budget.transmit_snr**0.5)
            summed = _sum_paths(
                rows, paths.vehicle, paths.point, amplitude, budget.array.places, self._wavelengths
            )
            names = [ids[row] for row in rows.tolist()]
            self._last = vehicles, UserChannels(rows, names, distance, *summed, paths)
        return self._last[1]

    def _checked(self, paths: Paths, first_row: int, vehicles: int) -> Paths:
        """A user's paths as arrays of their declared types. Raises RunError for faulty ones."""
        if self._trusted:
            return paths
        where = f"channel.model: {self._model} gave"
        if not isinstance(paths, EchoPaths | LinkPaths):
            raise RunError(f"{where} a {type(paths).__name__} in place of paths")
        fields = {name: value for name, value in vars(paths).items() if value is not None}
        for name, value in fields.items():
            fields[name] = value = np.ascontiguousarray(value, _TYPES.get(name, float))
            shape = (np.size(paths.vehicle), 3)[: 1 + (name in ("point", "departure"))]
            if value.shape != shape or not np.isfinite(value).all():
                raise RunError(f"{where} paths whose {name} is not finite, or not of shape {shape}")
        if ((fields["vehicle"] < first_row) | (fields["vehicle"] >= vehicles)).any():
            raise RunError(f"{where} paths whose vehicle is no row of the frame")
        return type(paths)(**fields)


@inner
def _largest_eigenvalue(tones: Array) -> float:
    """Of the mean of h h^H over (F, E) tones, by power iteration on their Gram matrix."""
    count = len(tones)
    gram = np.empty((count, count), np.complex128)
    for i in range(count):
        for j in range(i + 1):
            gram[i, j] = np.vdot(tones[i], tones[j]) / count
            gram[j, i] = np.conj(gram[i, j])
    vector, value = gram[:, np.argmax(np.diag(gram).real)].copy(), gram[0, 0].real
    for _ in range(12 if count > 1 else 0):
        vector = gram @ (vector / (np.linalg.norm(vector) + 1e-150))
        value = np.linalg.norm(vector)
    return max(float(value), 1e-30)


@kernel("i8[::1], i8[:], f8[:,:], c16[::1], f8[:,::1], f8[::1]")
def _sum_paths(
    rows: Array, vehicle: Array, points: Array, amplitude: Array, places: Array, wavelengths: Array
) -> tuple[Array, Array, Array]:
    """``response``, ``best_snr`` and ``strongest`` of the users in these rising rows."""
    response = np.zeros((len(rows), len(wavelengths), places.shape[1]), np.complex64)
    strongest, peak = np.ones((len(rows), 3)), np.full(len(rows), -1.0)
    wave = np.empty(places.shape[1], np.complex64)
    for p in range(len(vehicle)):
        u, point = np.searchsorted(rows, vehicle[p]), (points[p, 0], points[p, 1], points[p, 2])
        if u == len(rows) or rows[u] != vehicle[p]:
            continue
        if abs(amplitude[p]) > peak[u]:
            peak[u], strongest[u] = abs(amplitude[p]), point
        for f, wavelength in enumerate(wavelengths):
            respond(point, places, wavelength, False, wave)
            delay = np.exp(-2j * math.pi * range_of(point) / wavelength)
            scale, total = np.complex64(amplitude[p] * delay), response[u, f]
            for n in range(len(wave)):
                total[n] += scale * wave[n]
    best = np.empty(len(rows))
    for u in range(len(rows)):
        best[u] = _largest_eigenvalue(response[u])
    return response, best, strongest
