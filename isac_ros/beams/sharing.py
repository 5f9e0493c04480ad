"""Which users share each slot, with what weights, and at what rate.

The station takes user i's channel for sqrt(snr_i) w_i, its beam, but for an error in direction of
variance e_i. With d_i the derivative of w_i by the sine of the angle, that has the covariance

    R_i = snr_i (w_i w_i^H + e_i d_i d_i^H)

The n users of a slot get equal power. User j's stream is regularised zero forcing,

    v_j  proportional to  (I + sum over i of R_i / n)^-1 w_j

within the span of those users' beams, as a hybrid array must. So it needs only the products
w_i^H w_j and d_i^H w_j.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.radio.nr import EFFICIENCY, NEEDED_SINR, SENSING_ONLY

_GAP = 10**0.26
"""How far the MCS table lies from Shannon's limit, on average."""
_SCATTER = 3e-4
"""The share of any stream that reaches the other users by ways that the station does not know."""


class Candidates(NamedTuple):
    """B users with beams of unit norm."""

    overlap: Annotated[Array, "c16[:,::1]"]
    """(B, B) w_i^H w_j."""
    slope: Annotated[Array, "c16[:,::1]"]
    """(B, B) sqrt(e_i) d_i^H w_j."""
    snr: Annotated[Array, "f8[::1]"]
    """(B,) at full power, over noise and other stations; zero for a user that gets no data."""
    margin: Annotated[Array, "f8[::1]"]
    """(B,) by which a predicted SINR is divided."""
    urgency: Annotated[Array, "f8[::1]"]
    """(B,) a factor on its priority, which fades with each slot that it gets."""
    average: Annotated[Array, "f8[::1]"]
    """(B,) bit/s/Hz so far. It is brought up to date in place."""


@inner
def _rate(sinr: float, margin: float) -> float:
    """A margin makes the first MCS unlikely to arrive, but only the SINR can rule it out."""
    if sinr >= NEEDED_SINR[0] * margin:
        return min(math.log2(1 + sinr / (_GAP * margin)), float(EFFICIENCY[-1]))
    return float(EFFICIENCY[0] * sinr / (NEEDED_SINR[0] * margin) * (sinr >= NEEDED_SINR[0]))


@inner
def _choose(users: Candidates, leak: Array, cost: Array, chains: int) -> Array:
    """Add the user that most raises the sum of rate over average, until none does.

    ``leak`` is the share of a stream j that reaches user i, and ``cost`` the share of its own
    gain that i loses by a null at j. Both are taken to add up over a group.
    """
    snr, group, size, best = users.snr, np.empty(chains, np.int64), 0, 0.0
    leaked, lost, free = np.zeros(len(snr)), np.zeros(len(snr)), snr > 0
    while size < chains:
        chosen = -1
        for new in range(len(snr)):
            if not free[new] or lost[new] > 0.9:
                continue
            group[size], worth = new, 0.0
            for i in group[: size + 1]:
                kept = max(1 - lost[i] - cost[i, new], 0.0)
                sinr = kept / ((size + 1) / snr[i] + leaked[i] + leak[i, new])
                worth += _rate(sinr, users.margin[i]) * users.urgency[i] / users.average[i]
            if worth > best:
                chosen, best = new, worth
        if chosen < 0:
            break
        group[size], free[chosen], size = chosen, False, size + 1
        for i in range(len(snr)):
            leaked[i], lost[i] = leaked[i] + leak[i, chosen], lost[i] + cost[i, chosen]
    return group[:size]


@inner
def _precode(users: Candidates, group: Array, nulls: bool) -> tuple[Array, Array]:
    """(n, n) coefficients of each stream (a column) on the group's beams, and (n,) SINRs."""
    size = len(group)
    overlap, slope = np.empty((size, size), np.complex128), np.empty((size, size), np.complex128)
    for a, i in enumerate(group):
        for b, j in enumerate(group):
            overlap[a, b], slope[a, b] = users.overlap[i, j], users.slope[i, j]
    mix = np.eye(size, dtype=np.complex128)
    if nulls and size > 1:
        system = overlap + 1e-6 * mix
        for k, i in enumerate(group):
            for a in range(size):
                for b in range(size):
                    both = np.conj(overlap[k, a]) * overlap[k, b]
                    both += np.conj(slope[k, a]) * slope[k, b]
                    system[a, b] += both * (min(users.snr[i] / size, 1 / _SCATTER))
        mix = np.ascontiguousarray(np.linalg.solve(system, overlap))
    reach, blur, sinr = overlap @ mix, slope @ mix, np.empty(size)
    power = np.zeros(size)
    for b in range(size):
        for a in range(size):
            power[b] += (np.conj(mix[a, b]) * reach[a, b]).real * size
    for a, i in enumerate(group):
        noise = 1 / users.snr[i]
        for b in range(size):
            if b != a:
                heard = reach[a, b].real ** 2 + reach[a, b].imag ** 2
                heard += blur[a, b].real ** 2 + blur[a, b].imag ** 2
                noise += heard / power[b] + _SCATTER / size
        sinr[a] = abs(reach[a, a]) ** 2 / power[a] / noise
    for b in range(size):  # with the phase of the user's own beam, so that its echoes add up
        mix[:, b] *= np.conj(reach[b, b]) / (abs(reach[b, b]) * math.sqrt(power[b]) + 1e-300)
    return mix, sinr


@kernel("Candidates, i8, i8, b1, f8")
def share_out(
    users: Candidates, slots: int, chains: int, nulls: bool, forgetting: float
) -> tuple[Array, Array, Array, Array]:
    """``beam``, ``slot``, ``mcs`` and ``mix`` of an ``Allocation``, proportionally fair.

    ``forgetting`` is the weight of one slot in a user's average.
    """
    count, streams = len(users.snr), 0
    most = slots * min(chains, count)
    beam, slot, mcs = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    mixes = np.zeros((most, count), np.complex64)
    leak, cost = np.zeros((count, count)), np.zeros((count, count))
    for i in range(count):
        for j in range(count):
            if i != j:
                direct = users.overlap[i, j].real ** 2 + users.overlap[i, j].imag ** 2
                blur = users.slope[i, j].real ** 2 + users.slope[i, j].imag ** 2
                leak[i, j], cost[i, j] = blur + _SCATTER + direct * (not nulls), direct * nulls
    for now in range(slots):
        group = _choose(users, leak, cost, chains)
        for i in range(count):
            users.average[i] = max(users.average[i] * (1 - forgetting), 1e-3)
        if not len(group):
            continue
        mix, sinr = _precode(users, group, nulls)
        for b, user in enumerate(group):
            index = max(np.searchsorted(NEEDED_SINR, sinr[b] / users.margin[user], "right") - 1, 0)
            beam[streams], slot[streams], mcs[streams] = user, now, index
            for a, other in enumerate(group):
                mixes[streams, other] = mix[a, b]
            users.average[user] += forgetting * EFFICIENCY[index]
            users.urgency[user] = max(math.sqrt(users.urgency[user]), 1.0)
            streams += 1
    return beam[:streams], slot[:streams], mcs[:streams], mixes[:streams]


@kernel("f8[::1], i4[::1], i4[::1], i4[::1], c8[:,::1], f8, i8")
def add_probes(
    duration: Array, beam: Array, slot: Array, mcs: Array, mix: Array, length: float, chains: int
) -> tuple[Array, tuple[Array, Array, Array, Array]]:
    """Give each beam without a stream a slot of this ``length``, or its user would have no echoes.

    The time is taken from the other slots, up to half of it.
    """
    is_idle, count = np.ones(mix.shape[1], np.bool_), len(beam)
    for b in beam:
        is_idle[b] = False
    idle = np.flatnonzero(is_idle)
    if not len(idle):
        return duration, (beam, slot, mcs, mix)
    slots, air_time = (len(idle) - 1) // chains + 1, duration.sum()
    length = min(length, air_time / (2 * slots))
    durations = np.full(len(duration) + slots, length)
    for s in range(len(duration)):
        durations[s] = (air_time - length * slots) / len(duration)
    table = np.full((3, count + len(idle)), SENSING_ONLY, np.int32)
    mixes = np.zeros((count + len(idle), mix.shape[1]), np.complex64)
    for a in range(count):
        table[0, a], table[1, a], table[2, a] = beam[a], slot[a], mcs[a]
        for k in range(mix.shape[1]):
            mixes[a, k] = mix[a, k]
    for n, b in enumerate(idle):
        table[0, count + n], table[1, count + n] = b, len(duration) + n // chains
        mixes[count + n, b] = min(len(idle) - n // chains * chains, chains) ** -0.5
    return durations, (table[0], table[1], table[2], mixes)
