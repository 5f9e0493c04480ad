"""Finding names in lists that change only now and then."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from isac_ros.frames import Array


def rows_of(wanted: Sequence[str], among: Sequence[str], absent: int = -1) -> Array:
    """(n,) int64: where each wanted name stands, or ``absent``. Shared; do not change it."""
    return _rows_of(tuple(wanted), tuple(among), absent)


@lru_cache(maxsize=1024)
def _rows_of(wanted: tuple[str, ...], among: tuple[str, ...], absent: int) -> Array:
    place = {name: row for row, name in enumerate(among)}
    return np.array([place.get(name, absent) for name in wanted], np.int64)
