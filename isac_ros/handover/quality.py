"""How good each user's link to this station is, by the user's own reports."""

from collections.abc import Sequence

from isac_ros.frames import Reports, Tracks

UNHEARD_DB = -10.0
"""The SNR that is assumed of a user whose reports no longer get through."""
_MOST_MISSING = 2
"""Reports in a row. A user that has just come has missed as many."""


class LinkQuality:
    """Where no reports come at all, as from a radar, it knows nothing."""

    def __init__(self) -> None:
        self.snr_db: dict[str, float] = {}
        """Of the served users for which it is known."""
        self._missing: dict[str, int] = {}

    def step(self, tracks: Tracks, reports: Sequence[Reports]) -> None:
        """Take the reports that have come since the last step."""
        served = [u for u, yes in zip(tracks.user, tracks.serving.tolist(), strict=True) if yes]
        for each in reports:
            told = dict(zip(each.user, each.snr_db.tolist(), strict=True))
            self._missing = {u: self._missing.get(u, 0) + 1 for u in served if u not in told}
            self.snr_db |= told
        self.snr_db |= {u: UNHEARD_DB for u, n in self._missing.items() if n > _MOST_MISSING}
        self.snr_db = {user: self.snr_db[user] for user in served if user in self.snr_db}
