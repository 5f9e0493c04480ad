"""One frame for all users: whose each echo is, the updates, and what is reported."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from isac_ros.common.numerics import inner, kernel, wrap
from isac_ros.frames import Array
from isac_ros.radio.plane import in_plane
from isac_ros.radio.site import COS, SIN, depth_and_normal
from isac_ros.tracking.association import ANY_TRACK
from isac_ros.tracking.trackers.extended import echoes as e
from isac_ros.tracking.trackers.extended import state as s
from isac_ros.tracking.trackers.extended.echoes import (
    at_array,
    fit_motion,
    fit_outline,
    follow_centroid,
    in_body,
    locate,
    move_outline,
)
from isac_ros.tracking.trackers.extended.fixes import HEIGHT_STD
from isac_ros.tracking.trackers.extended.state import (
    SIZE,
    VX,
    VY,
    Users,
    X,
    Y,
    Z,
    predict,
    variance_along,
)

LORRY_LENGTH, _LORRY_EXTRA = 8.0, 1.7
"""m: a body this long is a lorry or a bus, whose antenna is expected this much higher."""
_LONGEST_STEP = 0.05
_HORIZONS = (0.2, 0.7, 1.3)
"""s ahead at which the doubt about a direction decides on a pilot."""
_LONGEST_WITHOUT_PILOT = 2.0


class Station(NamedTuple):
    """What kernels need of the station and of ``ExtendedSettings``."""

    pose: Annotated[Array, "f8[::1]"]
    coverage: Annotated[Array, "f8[::1]"]
    """The pose of the same station at the origin."""
    z: float
    height: float
    """Of the array above the assumed plane, m."""
    period: float
    pilot_period: float
    pilot_variance: float
    """Of the sine of the angle."""
    max_shadow: float


@kernel("Users, f8")
def advance(users: Users, dt: float) -> None:
    """Predict every user by this many seconds."""
    steps = math.ceil(min(dt, 60.0) / _LONGEST_STEP)
    for t in range(len(users.mean)):
        for _ in range(steps):
            predict(users.mean[t], users.covariance[t], users.traits[t], min(dt, 60.0) / steps)


@inner
def _spread(covariance: Array, x: float, y: float) -> float:
    """The standard deviation of the antenna's place along a unit vector."""
    total = x * x * covariance[X, X] + 2 * x * y * covariance[X, Y] + y * y * covariance[Y, Y]
    return math.sqrt(max(total, 0.0))


@inner
def _gates(users: Users) -> Array:
    """(T, 7): cosine and sine of the yaw; how far an echo may lie beyond the outline, along and
    across it; the radius that this makes; and s."""
    gates = np.empty((len(users.mean), 7))
    for t, traits in enumerate(users.traits):
        mean, covariance = users.mean[t], users.covariance[t]
        cos, sin = math.cos(traits[s.YAW]), math.sin(traits[s.YAW])
        # The faster the traffic, the longer its gaps, and the farther off an echo is still its own.
        along = min(0.8 + 0.3 * math.hypot(mean[VX], mean[VY]), 6.5)
        along += 2 * _spread(covariance, cos, sin)
        across = 0.5 + min(_spread(covariance, -sin, cos), 2.0) + 0.7 * (1 - traits[s.HAS_MOVED])
        gates[t, 0], gates[t, 1], gates[t, 2], gates[t, 3] = cos, sin, along, across
        gates[t, 4] = (traits[s.LENGTH] + traits[s.WIDTH]) / 2 + along + across + 2
        gates[t, 5], gates[t, 6] = at_array(mean)
    return gates


@inner
def _misfit(echo: Array, traits: Array, gate: Array) -> float:
    """How badly an echo suits a user, in m^2; infinite outside its gate."""
    x, y, cos, sin = echo[e.AHEAD] - traits[s.CX], echo[e.ASIDE] - traits[s.CY], gate[0], gate[1]
    if x * x + y * y > gate[4] ** 2:
        return math.inf
    along, across = abs(x * cos + y * sin), abs(y * cos - x * sin)
    beyond, beside = max(along - traits[s.LENGTH] / 2, 0.0), max(across - traits[s.WIDTH] / 2, 0.0)
    blur = math.sqrt(echo[e.OF_AHEAD] * sin * sin + echo[e.OF_ASIDE] * cos * cos)
    if beyond > gate[2] or beside > gate[3] + min(1.5 * blur, 1.5):
        return math.inf
    rate = echo[e.RATE] - echo[e.UX] * gate[5] - echo[e.UY] * gate[6]
    inside = 0.02 * along**2 / traits[s.LENGTH] + 0.2 * across**2
    return float(beyond**2 + beside**2 + inside + min(rate * rate / (0.1 + echo[e.OF_RATE]), 2.0))


@inner
def _own_echoes(
    t: int,
    users: Users,
    gates: Array,
    rows: Array,
    values: Array,
    variances: Array,
    cone: bool,
    height: float,
) -> Array:
    """Those of these rows that suit the user ``t`` better than any other."""
    echoes, count, mean = np.empty((len(rows), e.COLUMNS)), 0, users.mean[t]
    tall = max(mean[Z] + height, 0.0)  # Echoes come from between the ground and the antenna.
    depth, doubt = height - 0.45 * tall, (0.1 + 0.25 * tall) ** 2
    for m in rows:
        echo = echoes[count]
        locate(values[m], variances[m], cone, depth, doubt, mean, echo)
        own = _misfit(echo, users.traits[t], gates[t])
        best = own < math.inf
        for other in range(len(gates) if best else 0):
            if other != t and _misfit(echo, users.traits[other], gates[other]) < own:
                best = False
                break
        count += best
    return echoes[:count]


@inner
def _tie_together(mean: Array, covariance: Array, traits: Array) -> None:
    """An antenna is on its body, and that of a long body is high."""
    cos, sin = math.cos(traits[s.YAW]), math.sin(traits[s.YAW])
    along, across = in_body(traits, mean[X], mean[Y])
    most = traits[s.LENGTH] / 2 + 2 * _spread(covariance, cos, sin)
    widest = traits[s.WIDTH] / 2 + 2 * _spread(covariance, -sin, cos)
    forward, left = along - min(max(along, -most), most), across - min(max(across, -widest), widest)
    move_outline(traits, forward, left)
    if traits[s.LENGTH] > LORRY_LENGTH and not traits[s.IS_TALL]:
        traits[s.IS_TALL] = 1  # This is what another prior of z would have given.
        mean += covariance[Z] * (_LORRY_EXTRA / HEIGHT_STD**2)


@kernel("Users, f8[:,:], f8[:,:], i8[:], b1, Station")
def update(
    users: Users, values: Array, variances: Array, owner: Array, cone: bool, station: Station
) -> Array:
    """Take M echoes, each from the beam of the user ``owner``. Returns which users to keep."""
    gates, keep, dt = _gates(users), np.empty(len(users.mean), np.bool_), station.period
    for t in range(len(users.mean)):
        mean, covariance, traits = users.mean[t], users.covariance[t], users.traits[t]
        rows = np.flatnonzero((owner == t) | (owner == ANY_TRACK))
        echoes = _own_echoes(t, users, gates, rows, values, variances, cone, station.height)
        if len(echoes) and fit_motion(mean, covariance, traits, echoes, dt) > 0:
            fit_outline(mean, covariance, traits, echoes, dt)
            follow_centroid(mean, covariance, traits, echoes)
        _tie_together(mean, covariance, traits)
        margin = 1 + traits[s.LENGTH] / 2 + 3 * math.sqrt(covariance[X, X] + covariance[Y, Y])
        gone = depth_and_normal(mean[X], mean[Y], station.coverage)[0] < -margin
        keep[t] = traits[s.SILENCE] <= (0.0 if gone else station.max_shadow)
        keep[t] &= np.isfinite(mean.sum())
    return keep


@inner
def _to_map(mean: Array, rows: Array, row: int, pose: Array, moved: bool) -> None:
    """Turn a vector in ``row`` and the next one, and its gradient, from station axes to map."""
    cos, sin, x, y = pose[COS], pose[SIN], mean[row], mean[row + 1]
    mean[row] = cos * x - sin * y + pose[0] * moved
    mean[row + 1] = sin * x + cos * y + pose[1] * moved
    for j in range(rows.shape[1]):
        x, y = rows[row, j], rows[row + 1, j]
        rows[row, j], rows[row + 1, j] = cos * x - sin * y, sin * x + cos * y


@inner
def _transform(rows: Array, covariance: Array, result: Array) -> None:
    """result = rows covariance rows', for gradients in the first six states."""
    result[:] = 0
    for a in range(len(result)):
        for i in range(6):
            if rows[a, i]:
                for b in range(len(result)):
                    for j in range(6):
                        result[a, b] += rows[a, i] * covariance[i, j] * rows[b, j]


@inner
def _seeming(mean: Array, station: Station, state: Array, rows: Array) -> None:
    """The (5,) state of ``Tracks``, and its (5, 6) gradient."""
    state[0], state[1], of_ahead, of_left = in_plane((mean[X], mean[Y], mean[Z]), station.height)
    rows[:] = 0
    for row, slope in enumerate((of_ahead, of_left)):
        rows[row, X], rows[row, Y], rows[row, Z] = slope
        rows[row + 2, VX], rows[row + 2, VY] = slope[0], slope[1]
        state[row + 2] = slope[0] * mean[VX] + slope[1] * mean[VY]
    state[4], rows[4, s.TURN] = mean[s.TURN], 1.0
    _to_map(state, rows, 0, station.pose, True)
    _to_map(state, rows, 2, station.pose, False)


@kernel("Users, Users, Station")
def as_tracks(users: Users, later: Users, station: Station) -> tuple[Array, Array, Array, Array]:
    """State and covariance of ``Tracks``, and those of its forecast from the users ``later``."""
    count, rows = len(users.mean), np.empty((5, 6))
    state, covariance = np.empty((count, 5)), np.empty((count, 5, 5))
    forecast, spread = np.empty((count, 5)), np.empty((count, 2, 2))
    for t in range(count):
        _seeming(users.mean[t], station, state[t], rows)
        _transform(rows, users.covariance[t], covariance[t])
        _seeming(later.mean[t], station, forecast[t], rows)
        _transform(rows, later.covariance[t], spread[t])
        for i in range(4):
            covariance[t, i, i] += 1e-6
    return state, covariance, forecast[:, :4].copy(), spread


@inner
def _wants_pilot(mean: Array, covariance: Array, traits: Array, station: Station) -> bool:
    waited = traits[s.SINCE_PILOT] + 1.5 * station.period
    if waited < station.pilot_period + station.period / 4:
        return False
    slope, doubt = np.zeros(SIZE), 0.0
    for dt in _HORIZONS:
        x, y, z = mean[X] + dt * mean[VX], mean[Y] + dt * mean[VY], mean[Z]
        cube = (x * x + y * y + z * z + 1e-6) ** 1.5
        slope[X], slope[Y], slope[Z] = -y * x / cube, (x * x + z * z) / cube, -y * z / cube
        doubt = max(doubt, variance_along(covariance, slope))
    return bool(doubt > station.pilot_variance or waited > _LONGEST_WITHOUT_PILOT)


@kernel("Users, Station")
def as_extents(users: Users, station: Station) -> tuple[Array, Array, Array, Array, Array]:
    """The arrays of ``Extents``."""
    count, pose = len(users.mean), station.pose
    body, state = users.traits[:, :5].copy(), users.mean[:, :6].copy()
    covariance, wanted = np.empty((count, 6, 6)), np.empty(count, np.bool_)
    for t in range(count):
        rows = np.eye(6)
        _to_map(body[t], rows[:, :0], s.CX, pose, True)
        _to_map(state[t], rows, X, pose, True)
        _to_map(state[t], rows, VX, pose, False)
        body[t, s.YAW] = wrap(body[t, s.YAW] + math.atan2(pose[SIN], pose[COS]))
        state[t, Z] += station.z
        _transform(rows, users.covariance[t], covariance[t])
        wanted[t] = _wants_pilot(users.mean[t], users.covariance[t], users.traits[t], station)
    return body, state[:, :3].copy(), state[:, 3:].copy(), covariance, wanted
