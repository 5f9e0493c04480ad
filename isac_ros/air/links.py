"""What users receive from the beams in the air."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from isac_ros.air.propagation import Propagation
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import Array, Beams, Vehicles, nanoseconds
from isac_ros.radio.array import gain
from isac_ros.settings.radio import StationSettings
from isac_ros.settings.scenario import Scenario

_NO_BEAMS = Beams()
_DISTANCE, _BEST, _SNR, _BEAMS, _SHADOW = range(5)
"""What a station notes of each vehicle; all are zero outside its coverage."""


@dataclass
class Reception:
    """The U users that any of S stations covers."""

    index: Array
    """(U,) their rows in the frame of vehicles."""
    user: list[str]
    distance: Array
    """(S, U) m; infinite where the station does not cover the user."""
    station: Array
    """(U,) index of the station whose serving beam is strongest; -1 for none."""
    snr: Array
    """(U,) under that beam; zero for none."""
    ideal_snr: Array
    """(U,) under the best beam of that station, or without one of the nearest. If a nearer station
    is better than the server, its advantage counts, up to that in free space."""
    servers: Array
    """(U,) how many stations send the user a serving beam."""
    best_snr: Array
    """(S, U) under each station's best beam; zero where it does not cover the user."""
    shadow_db: Array
    """(U,) lost to obstacles on the way from its server, or without one from the nearest."""

    @property
    def shadowed(self) -> Array:
        """(U,) whether that is over 10 dB."""
        return self.shadow_db > 10


def beam_lifetime(frame_period: float) -> int:
    """For how long past their time beams stay in the air when no new ones come, ns."""
    return nanoseconds(max(0.1, 1.5 * frame_period))


class Downlink:
    """The beams of some stations. None reaches a user outside its own station's coverage."""

    def __init__(self, scenario: Scenario, stations: Sequence[StationSettings]) -> None:
        self.stations = tuple(Propagation.shared(scenario, each) for each in stations)

    def receive(self, beams: Sequence[Beams | None], vehicles: Vehicles) -> Reception:
        """Evaluate each station's beams, or None, on users' channels. The result is shared."""
        return _receive(self.stations, tuple(beams), vehicles)


@lru_cache(maxsize=4)
def _receive(
    stations: tuple[Propagation, ...], beams: tuple[Beams | None, ...], vehicles: Vehicles
) -> Reception:
    """In one process, sensing and the monitor ask the same of a lone station."""
    table = np.zeros((len(beams), 5, len(vehicles.id)))
    for station, sent, columns in zip(stations, beams, table, strict=True):
        users, sent = station.links(vehicles), sent or _NO_BEAMS
        served = rows_of(sent.user, users.user), sent.serving, sent.transmit
        _enter(users.row, users.distance, users.best_snr, users.response, *served, columns)
        if users.paths.shadow_db is not None:
            columns[_SHADOW] = users.paths.shadow_db
    index, *figures = _choose_server(table, stations[0].budget.exponent)
    return Reception(index, [vehicles.id[row] for row in index.tolist()], *figures)


@kernel("i8[::1], f8[::1], f8[::1], c8[:,:,::1], i8[::1], b1[:], c8[:,::1], f8[:,::1]")
def _enter(
    row: Array,
    distance: Array,
    best_snr: Array,
    response: Array,
    user: Array,
    serving: Array,
    weights: Array,
    columns: Array,
) -> None:
    """Fill one station's (5, V) columns from its users' channels and its B beams."""
    for u in range(len(row)):
        columns[_DISTANCE, row[u]], columns[_BEST, row[u]] = distance[u], best_snr[u]
    for b, u in enumerate(user):
        if u >= 0 and serving[b]:
            snr = 0.0
            for tone in response[u]:
                snr += gain(weights[b], tone) / response.shape[1]
            columns[_SNR, row[u]] = max(columns[_SNR, row[u]], snr)
            columns[_BEAMS, row[u]] += 1


@kernel("f8[:,:,::1], i8")
def _choose_server(table: Array, exponent: int) -> tuple[Array, ...]:
    """The arrays of a ``Reception``, from the (S, 5, V) columns of all stations."""
    index = np.flatnonzero(table[:, _DISTANCE].sum(axis=0))
    distance, servers = np.empty((len(table), len(index))), np.zeros(len(index), np.int64)
    station, snr, ideal = np.full(len(index), -1), np.zeros(len(index)), np.empty(len(index))
    best, shadow_db = np.empty_like(distance), np.empty(len(index))
    for u, v in enumerate(index):
        for s in range(len(table)):
            best[s, u] = table[s, _BEST, v]
            distance[s, u] = table[s, _DISTANCE, v] or np.inf
            servers[u] += int(table[s, _BEAMS, v])
            if table[s, _BEAMS, v] and table[s, _SNR, v] >= snr[u]:
                station[u], snr[u] = s, table[s, _SNR, v]
        nearest, server = np.argmin(distance[:, u]), station[u]
        ideal[u] = table[nearest, _BEST, v]
        shadow_db[u] = table[server if server >= 0 else nearest, _SHADOW, v]
        if server >= 0:
            own, nearer = table[server, _BEST, v], distance[server, u] / distance[nearest, u]
            ideal[u] = max(own, min(ideal[u], own * nearer**exponent))
    return index, distance, station, snr, ideal, servers, best, shadow_db
