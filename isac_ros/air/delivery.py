"""What the users of a shared network really receive from the streams in the air.

In a slot, the stream v of a user with the channel h has, at each tone,

    SINR = |v^H h|^2 / (1 + the same of every other stream in that slot, at any station)

Stations keep their slots in step. A block arrives if the SINR that carries the tones' mean mutual
information reaches what its MCS needs. There is no second try.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from isac_ros.air.propagation import Propagation
from isac_ros.common.names import rows_of
from isac_ros.common.numerics import kernel
from isac_ros.frames import Allocation, Array, Beams, Vehicles
from isac_ros.radio.nr import EFFICIENCY, NEEDED_SINR

Sender = tuple[Propagation, Allocation]
SILENCE = Allocation()


@dataclass
class Delivery:
    """One station's frame, for the U users that it covers."""

    user: list[str]
    sinr: Array
    """(A,) of each stream; zero if its user is not covered."""
    efficiency: Array
    """(U,) bit/s/Hz that arrived, over the whole frame."""
    sent: Array
    lost: Array
    """(U,) blocks."""
    interference_db: Array
    """(U,) by how much other stations raised the noise, averaged over the slots in dB."""


@lru_cache(maxsize=32)
def deliver(vehicles: Vehicles, own: Sender, *others: Sender) -> Delivery:
    """What one station delivers while these others send too. The result is shared."""
    air, sent = own
    users = air.links(vehicles)
    foreign = np.zeros((len(users.user), air.tones, len(sent.duration)))
    for other in others:
        if len(other[1].beam):
            total = _radiated(vehicles, other)[1]
            rows = rows_of(users.user, other[0].links(vehicles).user)
            slots = min(total.shape[2], foreign.shape[2])
            foreign[rows >= 0, :, :slots] += total[rows[rows >= 0], :, :slots]
    user = rows_of(sent.user, users.user).take(sent.beam)
    streams = user, sent.slot, sent.mcs, sent.duration
    return Delivery(users.user, *_decode(*_radiated(vehicles, own), foreign, *streams))


@lru_cache(maxsize=32)
def _radiated(vehicles: Vehicles, sender: Sender) -> tuple[Array, Array]:
    """The power at a station's users: (U, F, A) of each stream, and (U, F, S) of each slot."""
    air, sent = sender
    response = air.links(vehicles).response
    count, tones, elements = response.shape
    field = np.zeros((count * tones, len(sent.beam)), np.complex64)
    if len(sent.beam):
        field = response.reshape(-1, elements) @ sent.weights.conj().T @ sent.mix.conj().T
    return _powers(field.reshape(count, tones, len(sent.beam)), sent.slot, len(sent.duration))


@kernel("c8[:,:,::1], i4[:], i8")
def _powers(field: Array, slot: Array, slots: int) -> tuple[Array, Array]:
    power, total = np.empty(field.shape), np.zeros((*field.shape[:2], slots))
    for u in range(field.shape[0]):
        for f in range(field.shape[1]):
            for a, value in enumerate(field[u, f]):
                power[u, f, a] = float(value.real) ** 2 + float(value.imag) ** 2
                total[u, f, slot[a]] += power[u, f, a]
    return power, total


@kernel("f8[:,:,::1], f8[:,:,::1], f8[:,:,::1], i8[::1], i4[:], i4[:], f8[:]")
def _decode(
    power: Array,
    total: Array,
    foreign: Array,
    user: Array,
    slot: Array,
    mcs: Array,
    duration: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """The arrays of a ``Delivery``."""
    (count, tones, _), sinr = power.shape, np.zeros(len(user))
    efficiency, interference = np.zeros(count), np.zeros(count)
    sent, lost = np.zeros(count, np.uint32), np.zeros(count, np.uint32)
    for a, u in enumerate(user):
        if u < 0:
            continue
        information = 0.0
        for f in range(tones):
            others = max(total[u, f, slot[a]] - power[u, f, a], 0.0) + foreign[u, f, slot[a]]
            information += math.log1p(power[u, f, a] / (1 + others)) / tones
        sinr[a] = math.expm1(information)
        if mcs[a] >= 0:
            arrives = sinr[a] >= NEEDED_SINR[mcs[a]]
            sent[u], lost[u] = sent[u] + 1, lost[u] + (not arrives)
            efficiency[u] += arrives * EFFICIENCY[mcs[a]] * duration[slot[a]]
    for u in range(count):
        for s, share in enumerate(duration):
            mean = 0.0
            for f in range(tones):
                mean += foreign[u, f, s] / tones
            if mean * share > 0:
                interference[u] += 10 * math.log10(1 + mean) * share / duration.sum()
    return sinr, efficiency, sent, lost, interference


def as_sent(beams: Beams, allocation: Allocation) -> Beams:
    """The beams, with transmit weights that give the echoes of the streams that each really had.

    Echoes add coherently over a user's slots, and so does their noise in power. A beam with all
    of the frame and all of the power keeps the norm one.
    """
    if not beams.user:
        return beams
    if not len(allocation.beam):
        return replace(beams, transmit=np.zeros_like(beams.transmit))
    row = rows_of(allocation.user, beams.user).take(allocation.beam)
    mix = _coherent(row, allocation.duration.take(allocation.slot), allocation.mix, len(beams.user))
    return replace(beams, transmit=mix @ allocation.weights)


@kernel("i8[::1], f8[::1], c8[:,:], i8")
def _coherent(row: Array, duration: Array, mix: Array, beams: int) -> Array:
    total, time = np.zeros((beams, mix.shape[1]), np.complex64), np.full(beams, 1e-30)
    for a, b in enumerate(row):
        if b >= 0:
            time[b] += duration[a]
    for a, b in enumerate(row):
        for k in range(mix.shape[1] if b >= 0 else 0):
            total[b, k] += mix[a, k] * np.float32(duration[a] / math.sqrt(time[b]))
    return total
