"""The figures of links, as runs and studies report them."""

import numpy as np

from isac_ros.common.numerics import kernel
from isac_ros.frames import Array
from isac_ros.radio.budget import OUTAGE_RATE


class LinkTotals:
    """Sums over links, each of which is one user in one frame."""

    def __init__(self) -> None:
        self.count = 0
        self._sums = np.zeros(4)

    def add(self, rate: Array, ideal: Array, loss_db: Array) -> None:
        """Count links with these rates, ideal rates, and losses against the ideal beam."""
        self.count += len(rate)
        _add_up(self._sums, rate, ideal, loss_db)

    def figures(self) -> dict[str, float]:
        """By their keys in ``summary.json``; none without links."""
        if not self.count:
            return {}
        rate, ideal, close, outage = (self._sums / self.count).tolist()
        means = {"rate_mean": rate, "rate_ideal": ideal}
        share = {"rate_fraction": rate / ideal} if ideal > 0 else {}
        return {**means, **share, "within_3db": close, "outage": outage}


@kernel("f8[::1], f8[:], f8[:], f8[:]")
def _add_up(sums: Array, rate: Array, ideal: Array, loss_db: Array) -> None:
    for u in range(len(rate)):
        sums[0] += rate[u]
        sums[1] += ideal[u]
        sums[2] += loss_db[u] <= 3
        sums[3] += rate[u] < OUTAGE_RATE
