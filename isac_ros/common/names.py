"""Finding names in lists that change only now and then."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from isac_ros.frames import Array


def rows_of(wanted: Sequence[str], among: Sequence[str]) -> Array:
    """(n,) int64: where each wanted name stands, or -1. The result is shared; do not change it."""
    return _rows_of(tuple(wanted), tuple(among))


@lru_cache(maxsize=1024)
def _rows_of(wanted: tuple[str, ...], among: tuple[str, ...]) -> Array:
    place = {name: row for row, name in enumerate(among)}
    return np.array([place.get(name, -1) for name in wanted], np.int64)
