"""A station's channel as its array sees it, worked out once a frame for all who ask.

The channel of a user at the frequency f is the sum over its paths, with r_n the distance from
element n to the path's point:

    h_n(f) = sqrt(P / noise) sum of gain exp(-j 2 pi r_n f / c)

Weights w give it the SNR |w^H h|^2, averaged over tones across the band. That includes squint.
"""

import math
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from isac_ros import plugins
from isac_ros.air.channel import Channel, EchoPaths, LinkPaths
from isac_ros.air.responses import add_wave, leads
from isac_ros.common.numerics import inner, kernel, summing
from isac_ros.errors import RunError
from isac_ros.frames import Array, Vehicles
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
        self.least_snr = 0.0 if self.idealised else 10 ** (scenario.access.least_snr_db / 10)
        """A user whose ``best_snr`` is less is not heard."""
        self.tones = count = 1 if self.idealised else _TONES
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
        fields: dict[str, Any] = {k: v for k, v in vars(paths).items() if v is not None}
        for name, given in fields.items():
            value: Array = np.ascontiguousarray(given, _TYPES.get(name, float))
            fields[name] = value
            shape = (np.size(paths.vehicle), 3)[: 1 + (name in ("point", "departure"))]
            shape = (vehicles,) if name == "shadow_db" else shape
            if name == "corners":
                shape = (shape[0], *(value.shape[1:2] or (1,)), 3)
            if value.shape != shape or not np.isfinite(value).all():
                raise RunError(f"{where} paths whose {name} is not finite, or not of shape {shape}")
        if ((fields["vehicle"] < first_row) | (fields["vehicle"] >= vehicles)).any():
            raise RunError(f"{where} paths whose vehicle is no row of the frame")
        return type(paths)(**fields)


@summing
def _product(one: Array, other: Array) -> complex:
    real = imaginary = np.float32(0)
    for n in range(len(one)):
        real += one[n].real * other[n].real + one[n].imag * other[n].imag
        imaginary += one[n].real * other[n].imag - one[n].imag * other[n].real
    return complex(real, imaginary)


@inner
def _largest_eigenvalue(tones: Array, gram: Array, vectors: Array) -> float:
    """Of the mean of h h^H over (F, E) tones, by power iteration on their (F, F) Gram matrix."""
    count, strongest = len(tones), 0
    for i in range(count):
        for j in range(i + 1):
            gram[i, j] = _product(tones[i], tones[j]) / count
            gram[j, i] = np.conj(gram[i, j])
        strongest = i if gram[i, i].real > gram[strongest, strongest].real else strongest
    vectors[0], value = 0, 1.0
    vectors[0, strongest] = 1
    for step in range(12 if count > 1 else 1):
        old, new, squared = vectors[step % 2], vectors[1 - step % 2], 0.0
        for i in range(count):
            new[i] = 0
            for j in range(count):
                new[i] += gram[i, j] * old[j] * (1 / value)
            squared += new[i].real ** 2 + new[i].imag ** 2
        value = max(math.sqrt(squared), 1e-30)
    return value


@kernel("i8[::1], i8[:], f8[:,:], c16[::1], f8[:,::1], f8[::1]")
def _sum_paths(
    rows: Array, vehicle: Array, points: Array, amplitude: Array, places: Array, wavelengths: Array
) -> tuple[Array, Array, Array]:
    """``response``, ``best_snr`` and ``strongest`` of the users in these rising rows."""
    count, tones, elements = len(rows), len(wavelengths), places.shape[1]
    parts, lead = np.zeros((count, tones, 2 * elements), np.float32), np.empty(elements, np.float32)
    strongest, peak, single = np.ones((count, 3)), np.full(count, -1.0), places.astype(np.float32)
    for p in range(len(vehicle)):
        u, point = np.searchsorted(rows, vehicle[p]), (points[p, 0], points[p, 1], points[p, 2])
        if u == count or rows[u] != vehicle[p]:
            continue
        if abs(amplitude[p]) > peak[u]:
            peak[u], strongest[u] = abs(amplitude[p]), point
        leads(point, single, lead)
        for f, wavelength in enumerate(wavelengths):
            phase = -2 * math.pi * (range_of(point) / wavelength % 1)
            delay = complex(math.cos(phase), math.sin(phase))
            add_wave(lead, wavelength, amplitude[p] * delay, parts[u, f])
    response, best = parts.view(np.complex64), np.empty(count)
    gram, vectors = np.empty((tones, tones), np.complex128), np.empty((2, tones), np.complex128)
    for u in range(count):
        best[u] = _largest_eigenvalue(response[u], gram, vectors)
    return response, best, strongest
