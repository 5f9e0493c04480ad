"""When a user asks for an access, and of which station.

A user asks when it has no beam, or when its beam has been poor for a while, unless it hears no
station: a shadow weakens the best beam as much as its own, and so starts no access. In a shadow it
is also more patient, as the best beam there points at an edge and not at the user. It turns to the
strongest station, or on an idealised channel to the nearest. Under 5G NR it also leaves its server
for one that has been stronger for a while, which is event A3.

Every station's sensing follows the users that it covers by this same rule, and so they agree on
whose turn it is without talking.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel
from isac_ros.frames import Array, nanoseconds
from isac_ros.settings.scenario import Scenario

KNOWN, _CALM_UNTIL, _BUSY_UNTIL, ASKED, _OUTDONE_SINCE, PILOT_AT = range(6)
"""A user's state: whether it has had a beam or an access; the time before which it does not ask;
the end of its latest access; the station that owes it a fix; since when another station has been
stronger; and the time of its last pilot. The last four are -1 for none."""
UNKNOWN = (0, 0, -1, -1, -1, -1)


class Rules(NamedTuple):
    """The settings, for a kernel. Times are in ns."""

    by_name: Annotated[Array, "i8[::1]"]
    """The stations in the order of their names."""
    period: int
    duration: int
    patience: int
    shadow_patience: int
    least_share: float
    least_snr: float
    retry: bool
    ssb_period: int
    """One, if an access need not wait."""
    by_a3: bool
    hysteresis: float
    time_to_trigger: int
    interruption: int

    @classmethod
    def of(cls, scenario: Scenario, stations: Sequence[str], least_snr: float) -> "Rules":
        """For a channel on which a user with less than ``least_snr`` is not heard."""
        access, network, nr = scenario.access, scenario.network, scenario.nr
        by_nr = network.management == "nr"
        return cls(
            by_name=np.argsort(stations),
            period=nanoseconds(scenario.frame_period),
            duration=nanoseconds(access.duration),
            patience=nanoseconds(nr.failure_time if by_nr else access.patience),
            shadow_patience=0 if by_nr else nanoseconds(access.shadow_patience),
            least_share=10 ** (-access.loss_db / 10),
            least_snr=least_snr,
            retry=access.retry,
            ssb_period=nanoseconds(network.ssb_period) if scenario.shares_air else 1,
            by_a3=by_nr,
            hysteresis=10 ** (nr.hysteresis_db / 10),
            time_to_trigger=nanoseconds(nr.time_to_trigger),
            interruption=nanoseconds(nr.interruption),
        )


@inner
def _choice(distance: Array, best_snr: Array, on_air: Array, rules: Rules) -> int:
    """The station to which a user would turn, or -1."""
    chosen, lowest = -1, np.inf
    for s in rules.by_name:  # so that two stations which are equally good agree
        cost = -best_snr[s] if rules.least_snr > 0 else distance[s]
        if on_air[s] and distance[s] < np.inf and best_snr[s] >= rules.least_snr and cost < lowest:
            chosen, lowest = s, cost
    return chosen


@inner
def _begin(state: Array, station: int, end: int, rules: Rules) -> None:
    state[ASKED], state[_OUTDONE_SINCE] = station, -1
    state[_BUSY_UNTIL], state[_CALM_UNTIL] = end, end + rules.patience


@kernel("i8[:,::1], i8[:], i8[:], f8[:], f8[:], f8[:,:], f8[:,:], b1[:], b1[:], i8, Rules")
def ask(
    states: Array,
    index: Array,
    server: Array,
    snr: Array,
    ideal_snr: Array,
    distance: Array,
    best_snr: Array,
    shadowed: Array,
    on_air: Array,
    now: int,
    rules: Rules,
) -> Array:
    """Move the states of all vehicles on by one frame, given the arrays of a ``Reception``.

    Returns the rows of the users in an access with station 0. Of those, the ones that are owed no
    fix any longer are at the end of it in this frame.
    """
    asking, count, covered = np.empty(len(index), np.int64), 0, np.zeros(len(states), np.bool_)
    next_ssb = now + -now % rules.ssb_period
    for u, row in enumerate(index):
        state, covered[row] = states[row], True
        if now >= state[_BUSY_UNTIL] and state[ASKED] < 0:
            choice, own = _choice(distance[:, u], best_snr[:, u], on_air, rules), server[u]
            calm = state[_CALM_UNTIL] + rules.shadow_patience * (own >= 0 and shadowed[u])
            shaded = own >= 0 and best_snr[own, u] < rules.least_snr
            if rules.by_a3 and own >= 0 and -now % rules.ssb_period < rules.period:
                if choice < 0 or best_snr[choice, u] <= best_snr[own, u] * rules.hysteresis:
                    state[_OUTDONE_SINCE] = -1
                elif state[_OUTDONE_SINCE] < 0:
                    state[_OUTDONE_SINCE] = now
            # A stranger with a beam comes from a neighbour's coverage, and is given time.
            content = snr[u] >= ideal_snr[u] * rules.least_share or (own >= 0 and not state[KNOWN])
            if choice >= 0 and 0 <= state[_OUTDONE_SINCE] <= now - rules.time_to_trigger:
                _begin(state, choice, now + rules.interruption, rules)
            elif content or shaded:
                state[_CALM_UNTIL] = now + rules.patience
            elif choice >= 0 and (not state[KNOWN] or (rules.retry and now >= calm)):
                _begin(state, choice, next_ssb + rules.duration, rules)
            state[KNOWN] |= own >= 0 or choice >= 0 or rules.least_snr == 0
        if state[ASKED] == 0 and distance[0, u] < np.inf:
            asking[count] = row
            count += 1
        if now + rules.period >= state[_BUSY_UNTIL]:  # in time for the next frame's beams
            state[ASKED] = -1
    for row in range(len(states)):
        if rules.retry and not covered[row]:
            for i, value in enumerate(UNKNOWN):
                states[row, i] = value
    return asking[:count]
