"""Smooth motion through the noisy, coarse or irregular samples of one track.

The path p is the quintic spline that minimises  Σ |p(tᵢ) − zᵢ|² / σ² + ∫ |p‴|² dt / q,  which is
the most likely one for samples with noise σ and a jerk that is white with density q (Eilers and
Marx, "Flexible smoothing with B-splines and penalties"). Constant acceleration costs nothing, so
a track's ends are not pulled in, and σ comes from the track itself, so clean samples are kept.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from isac_ros.frames import Array
from isac_ros.world.motion import basis_matrix

ORDER = 6
_BASIS = basis_matrix(ORDER - 1)
_JERK_DENSITY = 1.0
"""q, m²/s⁵."""
_LEAST_NOISE = 0.005
_LONGEST_STEP = 20
"""In knots. Across more, the normal equations lose their precision."""
_COARSE = 0.3
_STANDING = 0.01
"""A step of more than ``_COARSE`` seconds and less than this many metres is a stop."""
_MOVING = 0.5
"""m/s above the noise at which the direction of travel gives the yaw."""


def fit_track(
    time: Array,
    pose: Array,
    spacing: float,
    ahead: float = 0.0,
    resting_yaw: float = 0.0,
    exact: bool = False,
) -> Array:
    """Return control points (m, 3) of x, y and yaw, for knots at multiples of ``spacing``.

    ``time`` (n ≥ 2) rises from within the first interval, in s. ``pose`` (n, 3) has NaN for an
    unknown yaw. The positions lie ``ahead`` metres in front of the centre.

    ``exact`` samples are kept if they are coarse. Fine ones are smoothed all the same, since a
    simulator may change lanes within one step.
    """
    exact = exact and np.median(np.diff(time)) > _COARSE
    origin = np.array((pose[0, 0], pose[0, 1], 0.0))
    values = pose - origin
    known = np.isfinite(values[:, 2])
    if known.sum() > len(time) / 2:
        values[:, 2] = np.interp(time, time[known], np.unwrap(values[known, 2]))
        values[:, :2] -= ahead * _direction(values[:, 2])
        noise = _LEAST_NOISE if exact else noise_level(time, values[:, :2])
        return _smooth(time, values, spacing, noise) + origin
    points = values[:, :2]
    noise = _LEAST_NOISE if exact else noise_level(time, points)
    path = _smooth(time, points, spacing, noise)
    yaw = _course(path, spacing, _speed_noise(noise, time), resting_yaw)
    if ahead:
        yaw = _trail(path, yaw, ahead)
        centres = (np.arange(len(path)) - 2) * spacing
        points = points - ahead * _direction(np.interp(time, centres, yaw))
        path = _smooth(time, points, spacing, noise)
    return np.column_stack((path, yaw)) + origin


def fit_height(time: Array, z: Array, spacing: float) -> Array:
    """Return control points (m, 1) like ``fit_track``'s, for finite heights."""
    values = z[:, None] - z[0]
    return _smooth(time, values, spacing, noise_level(time, values), stops=False) + z[0]


def noise_level(time: Array, points: Array) -> float:
    """σ in m, from fourth divided differences, which a cubic path does not enter.

    Recordings that were filtered or interpolated hide their noise from neighbouring samples, so
    samples about 0.2 s apart are also compared. In coarse samples a turn or a stop looks like
    noise, so there the quietest quarter of the track decides.
    """
    step = (time[-1] - time[0]) / (len(time) - 1)
    level = _LEAST_NOISE
    for lag in {1, max(1, round(0.2 / step))}:
        if len(time) > 4 * lag:
            window = sliding_window_view(np.arange(len(time)), 4 * lag + 1)[:, ::lag]
            times = time[window]
            weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=2)
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
            residuals = np.einsum("nk,nkd->nd", weights, points[window])
            spread = float(np.sqrt(np.mean(residuals**2)))
            moving = (points[window[:, 0]] != points[window[:, -1]]).any(axis=1)
            if step > _COARSE and points.shape[1] == 2 and moving.any():
                quiet = np.quantile(np.hypot(*residuals[moving].T), 0.25, method="lower")
                spread = min(spread, 2 * float(quiet))  # That is 1.5 σ for Gaussian noise.
            level = max(level, spread)
    return level


def _trail(path: Array, course: Array, ahead: float) -> Array:
    """The yaw of a body whose front follows the path and whose centre does not skid.

    Over the distance s travelled,  d yaw / ds = (course − yaw) / ahead.
    """
    steps = np.maximum(np.hypot(*np.diff(path, axis=0).T) / ahead, 1e-9)
    # It starts with the lag of a steady turn.
    lags = [float(np.interp(2, np.r_[0, steps.cumsum()], course) - course[0]) / 2]
    gains = np.diff(course) * -np.expm1(-steps) / steps
    for decay, gain in zip(np.exp(-steps).tolist(), gains.tolist(), strict=True):
        lags.append(lags[-1] * decay + gain)
    return course - np.array(lags)


def _direction(yaw: Array) -> Array:
    return np.column_stack((np.cos(yaw), np.sin(yaw)))


def _smooth(time: Array, values: Array, spacing: float, noise: float, stops: bool = True) -> Array:
    time, values, pinned = _fill(time, values, spacing, stops)
    position = time / spacing
    knot = position.astype(int)
    # One to spare, since a last sample on a knot may round to either side of it.
    count = knot[-1] + ORDER + 1
    basis = np.vander(position - knot, ORDER, increasing=True) @ _BASIS
    weighted = basis * np.where(pinned, max(1.0, noise / _STANDING) ** 2, 1.0)[:, None]
    band = np.zeros((ORDER, count))
    right = np.zeros((count, values.shape[1]))
    # The chord costs no penalty. Taking it out keeps the numbers small on a long track.
    slope = (values[-1] - values[0]) / (position[-1] - position[0])
    residuals = values - np.outer(position, slope)
    for i in range(ORDER):
        for j in range(i, ORDER):
            band[j - i] += np.bincount(knot + i, weighted[:, i] * basis[:, j], count)
        for axis in range(values.shape[1]):
            right[:, axis] += np.bincount(knot + i, weighted[:, i] * residuals[:, axis], count)
    weight = np.clip(noise**2 / (_JERK_DENSITY * spacing**5), 1e-4, 1e8)
    _penalise(band, (-1, 3, -3, 1), weight)
    if time[-1] - time[0] < 4.5 * spacing:
        # So short a track cannot tell acceleration from noise.
        _penalise(band, (1, -2, 1), max(1.0, 1e-6 * weight))
    control = solveh_banded(band, right, lower=True, check_finite=False)
    return control + np.outer(np.arange(count) - 2, slope)


def _penalise(band: Array, difference: tuple[int, ...], weight: float) -> None:
    """Add weight · DᵀD to a symmetric matrix in lower banded form."""
    rows = band.shape[1] - len(difference) + 1
    for i, a in enumerate(difference):
        for j, b in enumerate(difference[i:]):
            band[j, i : i + rows] += weight * a * b


def _fill(time: Array, values: Array, spacing: float, stops: bool) -> tuple[Array, Array, Array]:
    """Add samples that do not overshoot, and say which samples belong to a stop.

    They go inside very long steps, between a mere two samples, and around the stops of a coarse
    recording, where a free spline would swing back and forth.
    """
    steps = np.diff(time)
    moves = np.linalg.norm(np.diff(values[:, :2], axis=0), axis=1)
    standing = (steps > _COARSE) & (moves < _STANDING) & stops
    stop = np.convolve(standing, np.ones(3))[1:-1] > 0
    long = steps > _LONGEST_STEP * spacing
    parts = np.where(stop, steps / spacing, np.where(long, 2 * steps / spacing / _LONGEST_STEP, 1))
    parts = np.maximum(np.ceil(parts), 2 if len(time) == 2 else 1).astype(int)
    if parts.max() == 1:
        return time, values, np.zeros(len(time), bool)
    from scipy.interpolate import PchipInterpolator

    dense = np.interp(np.arange(parts.sum() + 1), np.r_[0, parts.cumsum()], time)
    return dense, PchipInterpolator(time, values)(dense), np.r_[np.repeat(stop, parts), stop[-1]]


def _speed_noise(noise: float, time: Array) -> float:
    """Roughly the standard deviation of a smoothed velocity, m/s."""
    step = (time[-1] - time[0]) / (len(time) - 1)
    memory = max((noise**2 * step / _JERK_DENSITY) ** (1 / 6), step / 2)
    return float(0.25 * noise * np.sqrt(step / memory**3))


def _course(path: Array, spacing: float, speed_noise: float, resting_yaw: float) -> Array:
    """Unwrapped yaw at each control point: the direction of travel, held while standing."""
    velocity = np.gradient(path, spacing, axis=0, edge_order=2)
    speed = np.hypot(*velocity.T)
    # Velocities are several times less certain at a track's ends than inside it.
    edge = np.minimum(np.arange(len(path)), np.arange(len(path))[::-1]) * spacing < 1.0
    moving = np.flatnonzero(speed > _MOVING + speed_noise * np.where(edge, 16, 4))
    if not len(moving):
        dx, dy = path[-4] - path[2]
        return np.full(len(path), np.arctan2(dy, dx) if np.hypot(dx, dy) > 1.0 else resting_yaw)
    course = np.arctan2(velocity[moving, 1], velocity[moving, 0])
    # A vehicle that sets off the way it came is reversing; it has not spun round.
    backwards = np.r_[0, np.cumsum(np.cos(np.diff(course)) < -0.7)] % 2
    if np.average(backwards, weights=speed[moving]) > 0.5:
        backwards = 1 - backwards
    return np.interp(np.arange(len(path)), moving, np.unwrap(course + np.pi * backwards))
