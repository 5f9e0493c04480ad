"""Joint association: an echo has at most one track, and a track at most one echo.

The input is K gated pairs, ordered by track. A pair's weight is the odds of that echo against
none for its track, and a joint assignment weighs the product of its pairs. Tracks that are linked
by shared echoes form a cluster, and clusters are independent.

JPDA (Fortmann, Bar-Shalom and Scheffe, "Sonar Tracking of Multiple Targets Using Joint
Probabilistic Data Association") sums over all assignments; GNN takes the heaviest.
"""

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array
from isac_ros.tracking.assignment.loopy import marginals

MAX_EXACT = 10
"""JPDA is exact for a cluster with up to this many shared echoes, whatever its number of tracks.
A larger one is left to loopy belief propagation."""
MAX_WEIGHT = 1e25
"""Weights must not exceed this, so that a product of ``MAX_EXACT`` of them is finite."""


@inner
def _root(parent: Array, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@inner
def _clusters(track: Array, echo: Array, tracks: int, echoes: int) -> Array:
    """(tracks,) a number that is the same for the tracks of one cluster."""
    parent, claimant = np.arange(tracks), np.full(echoes, -1)
    for k in range(len(track)):
        if claimant[echo[k]] >= 0:
            parent[_root(parent, track[k])] = _root(parent, claimant[echo[k]])
        claimant[echo[k]] = track[k]
    return np.array([_root(parent, t) for t in range(tracks)])


@inner
def _sum_exactly(
    members: Array, first: Array, slot: Array, weight: Array, shared: int, chance: Array
) -> None:
    """Forward and backward sums over the sets of shared echoes that are taken.

    ``first`` is each track's first pair, and ``slot`` each pair's place among the shared echoes,
    or -1. The cost is 2^shared a pair.
    """
    sets = 1 << shared
    alone = np.ones(len(members))  # the weight of taking no shared echo, which scales the others
    after = np.ones((len(members) + 1, sets))  # of tracks i and on, given the set already taken
    for i in range(len(members) - 1, -1, -1):
        pairs = range(first[members[i]], first[members[i] + 1])
        for k in pairs:
            alone[i] += weight[k] if slot[k] < 0 else 0.0
        for taken in range(sets):
            after[i, taken] = after[i + 1, taken]
        for k in pairs:
            if slot[k] >= 0:
                bit, odds = 1 << slot[k], weight[k] / alone[i]
                for taken in range(sets):
                    if not taken & bit:
                        after[i, taken] += odds * after[i + 1, taken | bit]
    before = np.zeros(sets)  # of the tracks before i taking exactly this set, over the total
    before[0] = 1 / after[0, 0]
    for i in range(len(members)):
        grown = before.copy()
        for k in range(first[members[i]], first[members[i] + 1]):
            bit, odds = (1 << slot[k] if slot[k] >= 0 else 0), weight[k] / alone[i]
            for taken in range(sets):
                if not taken & bit:
                    chance[k] += before[taken] * odds * after[i + 1, taken | bit]
                    grown[taken | bit] += before[taken] * odds if bit else 0.0
        before = grown


@kernel("i8[:], i8[:], f8[:], i8, i8")
def jpda(track: Array, echo: Array, weight: Array, tracks: int, echoes: int) -> Array:
    """(K,) the probability of each pair."""
    cluster = _clusters(track, echo, tracks, echoes)
    order, first = np.argsort(cluster), np.searchsorted(track, np.arange(tracks + 1))
    rivals, place = np.bincount(echo), np.full(echoes, -1)
    chance, slot = np.zeros(len(track)), np.full(len(track), -1)
    loopy, start, shared = np.zeros(tracks, np.bool_), 0, 0
    for n, t in enumerate(order):
        for k in range(first[t], first[t + 1]):
            if rivals[echo[k]] > 1 and place[echo[k]] < 0:
                place[echo[k]], shared = shared, shared + 1
            slot[k] = place[echo[k]]
        if n + 1 < tracks and cluster[order[n + 1]] == cluster[t]:
            continue
        if not shared:  # The track is alone.
            total = 1 + weight[first[t] : first[t + 1]].sum()
            for k in range(first[t], first[t + 1]):
                chance[k] = weight[k] / total
        elif shared <= MAX_EXACT:
            _sum_exactly(order[start : n + 1], first, slot, weight, shared, chance)
        else:
            loopy[order[start : n + 1]] = True
        start, shared = n + 1, 0
    if loopy.any():
        rest = np.flatnonzero(loopy[track])
        pairs = track[rest], echo[rest], weight[rest]
        chance[rest] = marginals(*pairs, np.ones(tracks), np.ones(echoes))[0]
    return chance


def gnn(track: Array, echo: Array, weight: Array, tracks: int, echoes: int) -> Array:
    """(K,) one for the pairs of the best assignment, and zero for the others."""
    from scipy.optimize import linear_sum_assignment

    gain = np.zeros((tracks, echoes))  # No gain stands for no echo.
    gain[track, echo] = np.log(np.maximum(weight, 1))
    best, (rows, columns) = np.full(tracks, -1), linear_sum_assignment(gain, maximize=True)
    best[rows] = columns
    return ((best[track] == echo) & (weight > 1)).astype(float)
