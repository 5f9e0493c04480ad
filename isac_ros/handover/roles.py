"""The tracker's side of a handover: it admits users and marks their tracks as it is told."""

from collections.abc import Sequence

import numpy as np

from isac_ros.frames import Access, Array, Roles, Tracks


def askers(access: Access) -> list[str]:
    """The users that chose this station by an uplink access; ID feedback is no such choice."""
    return [user for user in access.user if user not in access.feedback]


class RoleKeeper:
    """Works around any tracker of users, which need know nothing of neighbours.

    A released user's track loses its name. It then gets no beam, hears no echo, and is given up.
    """

    def __init__(self, period: int) -> None:
        self._period = period
        self._serving: dict[str, bool] = {}
        self._released: set[str] = set()
        self._accessed: dict[str, int] = {}
        """Users whose uplink access the handover node may not know of yet, and its time."""
        self._names: list[str] | None = None
        """The tracks' users for which the marks were worked out; None once the roles change."""

    def fixes(self, orders: Sequence[Roles], accesses: Sequence[Access]) -> list[Access]:
        """Take the roles and accesses of one frame; returns the users that were handed over."""
        if orders:
            self._names = None
            roles, before = orders[-1], self._serving
            self._serving = dict.fromkeys(roles.sense, False) | dict.fromkeys(roles.serve, True)
            self._released.update(before, self._accessed)
            self._released -= self._serving.keys()
            known = roles.stamp - self._period
            self._accessed = {user: at for user, at in self._accessed.items() if at >= known}
        for access in accesses:
            if access.user:
                self._names = None
                self._accessed.update(dict.fromkeys(askers(access), access.stamp))
        return [
            Access(stamp=each.stamp, user=each.user, state=each.state, covariance=each.covariance)
            for each in orders
            if each.user
        ]

    def mark(self, tracks: Tracks) -> Tracks:
        """The tracker's newest output, with ``serving`` and ``user`` as the roles have them."""
        if tracks.user != self._names:
            self._names, self._marks = list(tracks.user), self._marks_of(tracks.user)
        marked = Tracks.__new__(Tracks)  # A copy, at a tenth of the cost of ``replace``.
        vars(marked).update(vars(tracks), user=self._marks[0], serving=self._marks[1])
        return marked

    def _marks_of(self, names: list[str]) -> tuple[list[str], Array]:
        present = set(names)
        self._accessed = {user: at for user, at in self._accessed.items() if user in present}
        self._released &= present
        released = self._released - self._accessed.keys()
        users = ["" if user in released else user for user in names]
        serves, accessed = self._serving.get, self._accessed
        flags = [user in accessed or serves(user, bool(user)) for user in users]
        return users, np.array(flags, bool)
