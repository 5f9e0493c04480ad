"""What users receive from the beams in the air."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import Array, Beams, Vehicles, nanoseconds
from isac_ros.radio.array import gain, respond
from isac_ros.radio.budget import Budget
from isac_ros.radio.site import Site, is_covered, local_point, range_of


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
    """(U,) under an ideal beam from the nearest station that covers the user."""
    servers: Array
    """(U,) how many stations send the user a serving beam."""


def beam_lifetime(frame_period: float) -> int:
    """For how long past their time beams stay in the air when no new ones come, ns."""
    return nanoseconds(max(0.1, 1.5 * frame_period))


class Downlink:
    """The beams of some stations. None reaches a user outside its own station's coverage."""

    def __init__(self, budget: Budget, sites: Sequence[Site]) -> None:
        self._poses = np.array([site.pose for site in sites])
        self._array = budget.array
        self._ideal = float(budget.ideal_snr(np.ones(1))[0]), budget.exponent

    def receive(self, beams: Sequence[Beams | None], vehicles: Vehicles) -> Reception:
        """Evaluate each station's beams, or None, at the true positions of their users."""
        position, ids, array = vehicles.position, vehicles.id, self._array
        index, distance, station, snr, ideal, servers = _in_view(
            position, vehicles.is_user, self._poses, *self._ideal
        )
        names = [ids[row] for row in index.tolist()]
        for number, sent in enumerate(beams):
            if sent is not None and sent.user:
                _keep_strongest(
                    rows_of(sent.user, names),
                    sent.serving,
                    sent.transmit,
                    self._poses,
                    number,
                    array.places,
                    array.wavelength,
                    *self._ideal,
                    position,
                    index,
                    station,
                    snr,
                    servers,
                )
        return Reception(index, names, distance, station, snr, ideal, servers)


@kernel("f8[::1], f8[::1]")
def quality(snr: Array, ideal_snr: Array) -> Array:
    """(3, U) the Shannon rate at each SNR and at the ideal one, bit/s/Hz, and the loss in dB."""
    figures = np.empty((3, len(snr)))
    for u in range(len(snr)):
        figures[0, u], figures[1, u] = math.log2(1 + snr[u]), math.log2(1 + ideal_snr[u])
        figures[2, u] = -10 * math.log10(snr[u] / ideal_snr[u])
    return figures


@kernel("f8[:,:], b1[:], f8[:,::1], f8, i8")
def _in_view(
    position: Array, is_user: Array, poses: Array, ideal_at_1m: float, exponent: int
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The arrays of a ``Reception`` without any beam."""
    index, ideal = np.empty(len(position), np.int64), np.empty(len(position))
    distance, count = np.empty((len(poses), len(position))), 0
    for v in range(len(position)):
        nearest = np.inf
        for s in range(len(poses) if is_user[v] else 0):
            point = local_point(position[v, 0], position[v, 1], position[v, 2], poses[s])
            distance[s, count] = range_of(point) if is_covered(point, poses[s]) else np.inf
            nearest = min(nearest, distance[s, count])
        if nearest < np.inf:
            index[count], ideal[count] = v, ideal_at_1m / nearest**exponent
            count += 1
    station, snr, servers = np.full(count, -1), np.zeros(count), np.zeros(count, np.int64)
    return index[:count], distance[:, :count], station, snr, ideal[:count], servers


@kernel(
    "i8[::1], b1[:], c8[:,::1], f8[:,::1], i8, f8[:,::1], f8, f8, i8, "
    "f8[:,:], i8[::1], i8[::1], f8[::1], i8[::1]"
)
def _keep_strongest(
    row: Array,
    serving: Array,
    weights: Array,
    poses: Array,
    number: int,
    places: Array,
    wavelength: float,
    ideal_at_1m: float,
    exponent: int,
    position: Array,
    index: Array,
    station: Array,
    snr: Array,
    servers: Array,
) -> None:
    """Enter one station's B beams, each for a user's row or -1, in the last three (U,) arrays."""
    response = np.empty(places.shape[1], np.complex128)
    for beam, user in enumerate(row):
        if user < 0 or not serving[beam]:
            continue
        place = position[index[user]]
        point = local_point(place[0], place[1], place[2], poses[number])
        if is_covered(point, poses[number]):
            respond(point, places, wavelength, False, response)
            share = gain(weights[beam], response) / len(response)
            received = share * ideal_at_1m / range_of(point) ** exponent
            servers[user] += 1
            if received >= snr[user]:
                station[user], snr[user] = number, received
