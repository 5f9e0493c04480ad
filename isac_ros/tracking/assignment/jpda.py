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

MAX_EXACT = 10
"""JPDA is exact for a cluster with up to this many shared echoes, whatever its number of tracks."""
MAX_WEIGHT = 1e25
"""Weights must not exceed this, so that a product of ``MAX_EXACT`` of them is finite."""

_ITERATIONS = 200
_SETTLED = 1e-5


@inner
def _root(parent: Array, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel("i8[:], i8[:], i8, i8")
def clusters(track: Array, echo: Array, tracks: int, echoes: int) -> tuple[Array, Array, Array]:
    """Group the tracks.

    Returns for each track the next of its cluster, or -1; the first track of each cluster; and the
    (tracks + 1,) index of each track's first pair.
    """
    parent, claimant = np.arange(tracks), np.full(echoes, -1)
    first = np.zeros(tracks + 1, np.int64)
    for k in range(len(track)):
        first[track[k] + 1] += 1
        if claimant[echo[k]] >= 0:
            parent[_root(parent, track[k])] = _root(parent, claimant[echo[k]])
        claimant[echo[k]] = track[k]
    following, head = np.full(tracks, -1), np.full(tracks, -1)
    for t in range(tracks):
        first[t + 1] += first[t]
        root = _root(parent, t)
        following[t], head[root] = head[root], t
    return following, head[head >= 0], first


@inner
def _sum_exactly(
    members: Array, first: Array, slot: Array, weight: Array, shared: int, chance: Array
) -> None:
    """Forward and backward sums over the sets of shared echoes that are taken.

    ``slot`` is each pair's place among the shared echoes, or -1. The cost is 2^shared a pair.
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


@inner
def _sum_by_messages(
    members: Array, first: Array, slot: Array, weight: Array, shared: int, chance: Array
) -> None:
    """Loopy belief propagation, which is exact for a cluster without cycles.

    After Williams and Lau, "Approximate Evaluation of Marginal Association Probabilities with
    Belief Propagation". A pair's message is the track's claim on the echo.
    """
    claims = np.zeros(shared)
    claim, odds = np.zeros(len(weight)), np.empty(len(weight))
    for _ in range(_ITERATIONS):
        change = 0.0
        for t in members:
            total = 1.0
            for k in range(first[t], first[t + 1]):
                rivals = max(claims[slot[k]] - claim[k], 0.0) if slot[k] >= 0 else 0.0
                odds[k] = weight[k] / (1 + rivals)
                total += odds[k]
            for k in range(first[t], first[t + 1]):
                change = max(change, abs(odds[k] / total - chance[k]))
                chance[k] = odds[k] / total
                claim[k] = weight[k] / max(total - odds[k], 1.0)
        claims[:] = 0.0
        for t in members:
            for k in range(first[t], first[t + 1]):
                if slot[k] >= 0:
                    claims[slot[k]] += claim[k]
        if change < _SETTLED:
            break


@kernel("i8[:], i8[:], f8[:], i8, i8")
def jpda(track: Array, echo: Array, weight: Array, tracks: int, echoes: int) -> Array:
    """(K,) the probability of each pair."""
    following, heads, first = clusters(track, echo, tracks, echoes)
    rivals, place = np.zeros(echoes, np.int64), np.full(echoes, -1)
    for m in echo:
        rivals[m] += 1
    chance, slot, members = np.zeros(len(track)), np.full(len(track), -1), np.empty_like(following)
    for t in heads:
        if following[t] < 0:
            total = 1.0
            for k in range(first[t], first[t + 1]):
                total += weight[k]
            for k in range(first[t], first[t + 1]):
                chance[k] = weight[k] / total
            continue
        size = shared = 0
        while t >= 0:
            members[size] = t
            for k in range(first[t], first[t + 1]):
                if rivals[echo[k]] > 1 and place[echo[k]] < 0:
                    place[echo[k]] = shared
                    shared += 1
                slot[k] = place[echo[k]]
            size, t = size + 1, following[t]
        if shared <= MAX_EXACT:
            _sum_exactly(members[:size], first, slot, weight, shared, chance)
        else:
            _sum_by_messages(members[:size], first, slot, weight, shared, chance)
    return chance


@kernel("f8[:], i8[:], i8[:]")
def _take_best(weight: Array, first: Array, lonely: Array) -> Array:
    """(K,) one for the best pair of each of these tracks, if it is better than no echo."""
    chosen = np.zeros(len(weight))
    for t in lonely:
        if first[t] < first[t + 1]:
            best = first[t] + np.argmax(weight[first[t] : first[t + 1]])
            chosen[best] = weight[best] > 1
    return chosen


def gnn(track: Array, echo: Array, weight: Array, tracks: int, echoes: int) -> Array:
    """(K,) one for the pairs of the best assignment, and zero for the others."""
    from scipy.optimize import linear_sum_assignment

    following, heads, first = clusters(track, echo, tracks, echoes)
    lonely = following[heads] < 0
    chosen = _take_best(weight, first, heads[lonely])
    for t in heads[~lonely].tolist():
        spans = []
        while t >= 0:
            spans.append(np.arange(first[t], first[t + 1]))
            t = following[t]
        pairs = np.concatenate(spans)
        row = np.repeat(np.arange(len(spans)), [len(span) for span in spans])
        heard, column = np.unique(echo[pairs], return_inverse=True)
        gain = np.zeros((len(spans), len(heard)))  # No gain stands for no echo.
        gain[row, column] = np.log(np.maximum(weight[pairs], 1))
        taken = np.zeros(gain.shape, bool)
        taken[linear_sum_assignment(gain, maximize=True)] = True
        chosen[pairs] = (taken & (gain > 0))[row, column]
    return chosen
