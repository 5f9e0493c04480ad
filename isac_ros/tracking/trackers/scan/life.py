"""Whether a track is a vehicle: birth, confirmation and death.

Each track has a probability of existence r, whose odds are its likelihood-ratio score, after
Musicki and Evans, "Joint Integrated Probabilistic Data Association: JIPDA". A pair weighs

    r Pd likelihood / (clutter density (1 - r Pd Pg))

which is JPDA's weight at r = 1. Pd is the track's own recent share of frames with an echo, so a
faint vehicle at the edge outlives runs of misses that would end a strong one.
"""

import math
from typing import NamedTuple

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.tracking.assignment.jpda import MAX_WEIGHT
from isac_ros.tracking.association import Pairs

EXISTENCE, DETECTION, COASTING, HITS, ID = range(5)
"""Columns of the (T, 5) table of tracks. Coasting is in s; the id is -1 until confirmation."""

LIFETIME = 10.0
"""s for which a vehicle stays in view, on average."""
_AT_BIRTH = 0.01
_AT_CONFIRMATION = 0.99
_AT_DEATH = 1e-4
_STILL_INSIDE = 0.3
_LEARNING = 0.1
_LEAST_DETECTION = 0.1


class Rules(NamedTuple):
    """The settings of the same names, and the m/s of range rate over which clutter spreads."""

    gate_probability: float
    detection_probability: float
    birth_snr_db: float
    max_coast: float
    confirm_frames: int
    speeds: float


@kernel("f8[:,::1], f8, Pairs, f8[:,:], f8, Rules")
def association_weights(
    table: Array, dt: float, pairs: Pairs, variances: Array, clutter: float, rules: Rules
) -> Array:
    """Age the tracks by ``dt``, and return the (K,) weights of the pairs.

    ``clutter`` counts echoes for each m and rad. They spread over ``rules.speeds``, or over an
    echo's own noise where that is wider.
    """
    survival = math.exp(-dt / LIFETIME)
    for t in range(len(table)):
        table[t, EXISTENCE] *= survival
        table[t, COASTING] += dt
    weight = np.exp(pairs.log_likelihood)
    for k, t in enumerate(pairs.track):
        seen = table[t, EXISTENCE] * table[t, DETECTION]
        density = clutter / max(rules.speeds, math.sqrt(2 * math.pi * variances[pairs.echo[k], 1]))
        odds = seen * weight[k] / (density * (1 - seen * rules.gate_probability))
        weight[k] = min(odds, MAX_WEIGHT)
    return weight


@kernel("f8[:,::1], Pairs, f8[:], f8[:], i8, Rules")
def update_existence(
    table: Array, pairs: Pairs, chance: Array, snr_db: Array, echoes: int, rules: Rules
) -> tuple[Array, Array, float]:
    """Update the tracks' existence, and make ``chance`` conditional on it.

    Returns for each echo the unconfirmed track that it belongs to, or -1; whether it is evidence
    of a new vehicle, being such a track's or strong and nobody's; and the number of spare echoes.
    """
    heard, gated = np.zeros(len(table)), np.zeros(len(table), np.bool_)
    track, echo = pairs.track, pairs.echo
    spare, holder = np.ones(echoes), np.full(echoes, -1)
    for k in range(len(track)):
        heard[track[k]] += chance[k]
        gated[track[k]] = True
        spare[echo[k]] -= chance[k]
        if chance[k] > 0.5 and table[track[k], ID] < 0:
            holder[echo[k]] = track[k]
    for t in range(len(table)):
        existence, seen = table[t, EXISTENCE], table[t, DETECTION] * rules.gate_probability
        unseen = existence * (1 - seen) / (1 - existence * seen)
        table[t, EXISTENCE] = min(heard[t] + max(1 - heard[t], 0.0) * unseen, 1.0)
        if heard[t] > 0.5:
            table[t, COASTING] = 0.0
        # An echo lost to a rival is no miss: two tracks on one vehicle must not settle on a half.
        detection = table[t, DETECTION] + _LEARNING * (gated[t] - table[t, DETECTION])
        table[t, DETECTION] = min(max(detection, _LEAST_DETECTION), rules.detection_probability)
    for k in range(len(track)):
        chance[k] /= max(table[track[k], EXISTENCE], 1e-300)
    fresh = np.empty(echoes, np.bool_)
    for m in range(echoes):
        strong = len(snr_db) == 0 or snr_db[m] >= rules.birth_snr_db
        fresh[m] = holder[m] >= 0 or (strong and spare[m] > 0.5)
    return holder, fresh, spare.sum()


@kernel("f8[:,::1], i8[:], b1[:], b1[:], i8, Rules")
def manage_tracks(
    table: Array, holder: Array, fresh: Array, outside: Array, next_id: int, rules: Rules
) -> tuple[Array, Array, Array, Array, int]:
    """End, start and confirm tracks. A miss ``outside`` the coverage hides a track at once.

    Returns the new table, the old rows that it begins with, the echoes that start the rest, the
    rows to publish, and the next free id.
    """
    born, kept = np.empty(len(holder), np.int64), np.empty(len(table), np.int64)
    births = survivors = 0
    for m in range(len(holder)):
        if fresh[m] and holder[m] >= 0:
            table[holder[m], HITS] += 1
        elif fresh[m]:
            born[births] = m
            births += 1
    for t in range(len(table)):
        if outside[t] and table[t, COASTING] > 0:
            table[t, EXISTENCE] *= _STILL_INSIDE
        if table[t, EXISTENCE] >= _AT_DEATH and table[t, COASTING] <= rules.max_coast:
            kept[survivors] = t
            survivors += 1
    new = np.empty((survivors + births, table.shape[1]))
    shown, count = np.empty(len(new), np.int64), 0
    for t in range(len(new)):
        if t < survivors:
            for column in range(table.shape[1]):
                new[t, column] = table[kept[t], column]
        else:
            new[t, EXISTENCE], new[t, DETECTION] = _AT_BIRTH, rules.detection_probability
            new[t, COASTING], new[t, HITS], new[t, ID] = 0.0, 1.0, -1.0
        proven = new[t, HITS] >= rules.confirm_frames and new[t, EXISTENCE] >= _AT_CONFIRMATION
        if proven and new[t, ID] < 0:
            new[t, ID] = next_id
            next_id += 1
        if new[t, ID] >= 0 and new[t, EXISTENCE] >= 0.5:
            shown[count] = t
            count += 1
    return new, kept[:survivors], born[:births], shown[:count], next_id
