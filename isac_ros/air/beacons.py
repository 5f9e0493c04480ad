"""Drawing the samples of uplink beacons, by the model in ``isac_ros.radio.beacons``."""

import numpy as np

from isac_ros.frames import Array
from isac_ros.radio.beacons import BeaconModel, Samples, SubArrays

FRAME_DRAWS, VEHICLE_DRAWS = 5, 2


def complex_normal(random: np.random.Generator, *shape: int) -> Array:
    """Circular Gaussian draws of unit power."""
    return random.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5


def receive(
    model: BeaconModel, local: Array, heard: Array, parts: SubArrays, frame: Array, vehicle: Array
) -> Samples:
    """The samples when the vehicles of the (T, U) mask ``heard`` send from these points.

    ``frame`` is (T, U, FRAME_DRAWS) of ``complex_normal``, new in each frame, and ``vehicle``
    is (T, U, VEHICLE_DRAWS), kept for the run.
    """
    settings = model.settings
    fading = heard * (frame if settings.fading == "fast" else vehicle)[..., 0]
    direct, scattered = model.powers(local)
    listen = parts.weights.conj().astype(complex)
    place = model.reference(parts.first_row, parts.rows)
    gain = (listen @ model.response(local).swapaxes(1, 2)) * model.rotation(local, place)
    steps = np.angle(frame[..., 1:3]).reshape(-1, 2)
    waves = model.array.plane_wave(steps).reshape(listen.shape)
    value = gain @ (np.sqrt(direct) * fading)[..., None]
    value += listen @ waves.swapaxes(1, 2) @ (np.sqrt(scattered) * heard * frame[..., 3])[..., None]
    noise = frame[..., 4] * (parts.rows > 0) / np.sqrt(parts.repeats)
    error = np.radians(settings.phase_error_deg) * 2**0.5 * vehicle[..., 1].real
    return Samples(
        parts,
        (value[..., 0] + noise).astype(np.complex64),
        (fading * np.exp(1j * error)).astype(np.complex64),
    )
