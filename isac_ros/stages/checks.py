"""Keeping non-finite and impossible values out of the algorithms. Each one is counted."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from isac_ros.common.numerics import inner, kernel, summing
from isac_ros.frames import AZIMUTH, CONE, Access, Array, Beams, Detections, Frame, Tracks, layout

SomeFrame = TypeVar("SomeFrame", bound=Frame)

MAX_RANGE = 1e6
"""m."""
MAX_SPEED = 1e3
"""m/s."""
MAX_COORDINATE = 1e10
"""m."""
_VARIANCE_LIMITS = (1e-24, 1e60)
_GOOD, _NON_FINITE, _IMPOSSIBLE = 0, 1, 2
"""A verdict has one of these for each row, and is empty if all are good."""


def select(frame: SomeFrame, lead: str, keep: Array) -> SomeFrame:
    """A copy with only these rows of the field ``lead`` and of the fields that follow it."""
    changes: dict[str, Any] = {}
    for name, dtype, _, rows in layout(type(frame)):
        if lead in (name, rows):
            value = getattr(frame, name)
            kept = value[keep] if dtype is not None else [value[i] for i in np.flatnonzero(keep)]
            changes[name] = kept
    return replace(frame, **changes)


def clean_detections(detections: Detections, dropped: Counter[str]) -> Detections:
    """Only the usable echoes, each with its ``beam``; ``snr_db`` stays empty if it was."""
    count = len(detections.range)
    lengths_fit = len(detections.beam) in (0, count) and len(detections.snr_db) in (0, count)
    if not lengths_fit or detections.angle_type not in (CONE, AZIMUTH):
        dropped["malformed_detections"] += 1
        return Detections(stamp=detections.stamp)
    if len(detections.beam) < count:
        detections = replace(detections, beam=np.full(count, -1, np.int32))
    max_angle = math.pi / 2 + 1e-6 if detections.angle_type == CONE else 2 * math.pi
    columns = detections.values, detections.variances, detections.snr_db, detections.beam
    verdict = _judge_echoes(*columns, len(detections.beam_labels), max_angle)
    if not len(verdict):
        return detections
    keep = _count(verdict, "detection", dropped)
    snr_db = detections.snr_db[keep] if len(detections.snr_db) else detections.snr_db
    return replace(select(detections, "range", keep), beam=detections.beam[keep], snr_db=snr_db)


def clean_access(access: Access, dropped: Counter[str]) -> Access:
    """Only the usable fixes, and of several for one user the last."""
    if not access.user:
        return access
    verdict = _judge_states(access.state, access.covariance)
    verdict = verdict if len(verdict) else np.full(len(access.user), _GOOD)
    for row in np.flatnonzero(verdict == _GOOD):
        covariance = access.covariance[row]
        sound = (abs(covariance - covariance.T) <= 1e-8 + 1e-5 * abs(covariance)).all()
        sound = sound and np.linalg.eigvalsh(covariance)[0] > 0
        if not sound or not access.user[row] or access.user[row] in access.user[row + 1 :]:
            verdict[row] = _IMPOSSIBLE
    return select(access, "user", _count(verdict, "fix", dropped))


def clean_tracks(tracks: Tracks, dropped: Counter[str]) -> Tracks:
    """Only the usable tracks, with their forecast if all of it is sound."""
    verdict, forecast_is_sound = _judge_tracks(
        tracks.state,
        tracks.covariance,
        tracks.forecast_track,
        tracks.forecast_weight,
        tracks.forecast_state,
        tracks.forecast_covariance,
    )
    if len(verdict):
        tracks = select(tracks, "id", _count(verdict, "track", dropped))
    elif forecast_is_sound:
        return tracks
    else:
        dropped["impossible_forecast"] += 1
    return select(tracks, "forecast_track", np.zeros(len(tracks.forecast_track), bool))


def clean_beams(beams: Beams, elements: int, dropped: Counter[str]) -> Beams:
    """Only the beams that an array of this many elements can send, with weights of norm <= 1."""
    if not beams.user:
        return beams
    if beams.transmit.shape[1] != elements or beams.receive.shape[1] != elements:
        dropped["wrong_size_beam"] += len(beams.user)
        return Beams(stamp=beams.stamp, valid_at=beams.valid_at)
    verdict = _judge_weights(beams.transmit, beams.receive, beams.angle)
    return select(beams, "user", _count(verdict, "beam", dropped)) if len(verdict) else beams


def _count(verdict: Array, noun: str, dropped: Counter[str]) -> Array:
    """Count the faults, and return the mask of the good rows."""
    for fault, word in ((_NON_FINITE, "non_finite"), (_IMPOSSIBLE, "impossible")):
        if found := int((verdict == fault).sum()):
            dropped[f"{word}_{noun}"] += found
    return verdict == _GOOD


@inner
def _unless_good(verdict: Array) -> Array:
    for each in verdict:
        if each != _GOOD:
            return verdict
    return verdict[:0]


@kernel("f8[:,:], f8[:,:], f8[:], i4[:], i8, f8")
def _judge_echoes(
    values: Array, variances: Array, snr_db: Array, beam: Array, beams: int, max_angle: float
) -> Array:
    verdict = np.zeros(len(values), np.int8)
    for m in range(len(values)):
        finite = len(snr_db) == 0 or math.isfinite(snr_db[m])
        possible = 0 < values[m, 0] < MAX_RANGE and abs(values[m, 1]) < MAX_SPEED
        possible &= abs(values[m, 2]) <= max_angle and -1 <= beam[m] < beams
        for i in range(3):
            finite &= math.isfinite(values[m, i]) and math.isfinite(variances[m, i])
            possible &= _VARIANCE_LIMITS[0] < variances[m, i] < _VARIANCE_LIMITS[1]
        verdict[m] = _NON_FINITE if not finite else _GOOD if possible else _IMPOSSIBLE
    return _unless_good(verdict)


@kernel("f8[:,:], f8[:,:,:]")
def _judge_states(state: Array, covariance: Array) -> Array:
    verdict = np.zeros(len(state), np.int8)
    for t in range(len(state)):
        finite = possible = True
        for i in range(state.shape[1]):
            finite &= math.isfinite(state[t, i])
            possible &= abs(state[t, i]) < (MAX_COORDINATE if i < 2 else MAX_SPEED)
        for i in range(covariance.shape[1]):
            possible &= 0 <= covariance[t, i, i] < MAX_RANGE**2
            for j in range(covariance.shape[2]):
                finite &= math.isfinite(covariance[t, i, j])
        verdict[t] = _NON_FINITE if not finite else _GOOD if possible else _IMPOSSIBLE
    return _unless_good(verdict)


@kernel("f8[:,:], f8[:,:,:], i4[:], f8[:], f8[:,:], f8[:,:,:]")
def _judge_tracks(
    state: Array, covariance: Array, owner: Array, weight: Array, mean: Array, spread: Array
) -> tuple[Array, bool]:
    """The verdict on the tracks, and whether their forecast is empty or sound."""
    sound, total = len(_judge_states(mean, spread)) == 0, np.zeros(len(state))
    for k in range(len(owner)):
        sound &= 0 <= owner[k] < len(state)
        if sound:
            total[owner[k]] += weight[k]
    for each in total:
        sound &= bool(abs(each - 1) < 1e-6)
    return _judge_states(state, covariance), sound or len(owner) == 0


@summing
def _power(weights: Array) -> float:
    total = 0.0
    for n in range(len(weights)):
        total += weights[n].real * weights[n].real + weights[n].imag * weights[n].imag
    return total


@kernel("c8[:,::1], c8[:,::1], f8[:]")
def _judge_weights(transmit: Array, receive: Array, angle: Array) -> Array:
    verdict = np.zeros(len(transmit), np.int8)
    for b in range(len(transmit)):
        sent, heard = _power(transmit[b]), _power(receive[b])
        if not math.isfinite(sent + heard + angle[b]):
            verdict[b] = _NON_FINITE
        elif max(sent, heard) > 1.001:
            verdict[b] = _IMPOSSIBLE
    return _unless_good(verdict)
