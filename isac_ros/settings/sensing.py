"""What a station hears: echoes and uplink fixes."""

from typing import Literal

from pydantic import Field

from isac_ros.settings.base import NonNegative, Positive, Settings, Share


class SensingSettings(Settings):
    """Simulated echoes."""

    level: Literal["measurement", "waveform", "beacon", "external"] = "measurement"
    """Simulate detections, samples or uplink beacons; or nothing, and hear a driver."""
    noise: Literal["snr", "fixed"] = "snr"
    """The Cramér-Rao bound at each echo's SNR, added to `floor_std`; or `fixed_std`.
    Only the level `measurement` has the choice."""
    floor_std: tuple[Positive, Positive, Positive] = (0.02, 0.01, 0.001)
    """Noise that no SNR removes: range in m, range rate in m/s, angle in rad."""
    fixed_std: tuple[Positive, Positive, Positive] = (0.02, 0.01, 0.005)
    """Noise when it is fixed: range in m, range rate in m/s, angle in rad."""
    surveillance: bool = True
    """Also scan every vehicle, sending from one element, and publish the echoes on `scan`."""
    scan_period: float = Field(default=0.0, ge=0, le=0.5)
    """Time between wide scans, and between the steps of the handover node, s. It is rounded down
    to whole frames; 0 for every frame."""
    dwell: float = Field(default=0.002, gt=0, le=1)
    """Coherent time of one measurement, s. The matched filter gains bandwidth times dwell."""
    false_alarm_probability: float = Field(default=1e-6, gt=0, le=0.1)
    """For each resolution cell; sets the detection threshold."""
    miss_probability: Share = 0.02
    """Chance that a vehicle is hidden for a frame, however strong its echo."""
    cross_section: Positive = 10.0
    """Radar cross-section of a vehicle, m^2. A bicycle has a fifth of it, a pedestrian a tenth.
    It has no effect with `inverse_distance` propagation."""
    max_speed: Positive = 70.0
    """Largest range rate that the receiver searches, m/s."""


class AccessSettings(Settings):
    """The uplink access by which a user makes itself known."""

    retry: bool = True
    """Whether a user that has lost its link asks again. If not, it stays lost."""
    duration: NonNegative = 0.02
    """Time without a link that one access costs, s."""
    loss_db: Positive = 15.0
    """A user takes its link for lost when its beam is this far below the ideal one."""
    patience: Positive = 0.1
    """How long a user bears a lost link before it asks again, s."""
    shadow_patience: NonNegative = 2.0
    """How much longer it bears that in a shadow, where even the best beam is 10 dB weaker, s."""
    least_snr_db: float = Field(default=-5.0, ge=-300, le=300)
    """A user whose best beam would give it less is not heard: its access fails, and its pilots
    and reports are lost. The channel `ideal` has no such limit."""
    range_std: Positive = 0.5
    """Noise of the fix along the line of sight, m."""
    angle_std: Positive = 0.005
    """Noise of the fix across the line of sight, rad."""
    velocity_std: Positive = 0.5
    """Noise of the velocity that the user reports, m/s on each axis."""
    feedback_frames: int | None = Field(default=None, ge=0, le=10**9)
    """Served users send a fix as `Access.feedback` once in this many frames, whatever the tracker;
    0 for never. Unset, it is `identity.feedback_frames` under that tracker, and otherwise 0.
    They also send one whenever `Extents.wants_pilot` asks."""
