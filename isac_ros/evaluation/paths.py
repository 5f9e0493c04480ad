"""The paths of links that a report draws."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from isac_ros.air.channel import LinkPaths
from isac_ros.radio.site import Site

_FOR_A_USER = 3
_FAINTEST_DB = 20.0


def drawn_paths(paths: LinkPaths, ids: Sequence[str], site: Site) -> list[list[Any]]:
    """Each user's strongest ways that differ from above, if the channel gives their corners.

    Each is the user, its dB below that user's strongest, and x and y in map of its corners, in mm.
    """
    if paths.corners is None:
        return []
    level = 20 * np.log10(np.abs(paths.gain) + 1e-30)
    places = (paths.corners @ site.axes.T + site.position)[..., :2]
    # Seen from above, a way off the ground is the way without that bounce.
    legs = np.diff(paths.corners[..., :2], axis=1, prepend=0)
    lengths = np.linalg.norm(legs, axis=2).sum(axis=1)
    drawn, counts = [], Counter[int]()
    strongest: dict[int, float] = {}
    taken: set[tuple[int, int]] = set()
    for p in np.argsort(-level).tolist():
        row = int(paths.vehicle[p])
        below, key = strongest.setdefault(row, level[p]) - level[p], (row, round(10 * lengths[p]))
        if key not in taken and counts[row] < _FOR_A_USER and below <= _FAINTEST_DB:
            taken.add(key)
            counts[row] += 1
            corners = dict.fromkeys(map(tuple, (places[p] * 1e3).round().astype(int).tolist()))
            drawn.append([ids[row], round(below), list(corners)])
    return drawn
