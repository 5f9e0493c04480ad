"""The tracker of users."""

from pydantic import Field

from isac_ros.settings.base import Plugin, Positive, Settings, Tunable


class TrackerSettings(Settings):
    """Tracking of users by the echoes of their beams."""

    algorithm: Plugin = "auto"
    """`imm`, put together from the parts and keys below; `joint`, which also tracks the other
    vehicles and takes only `max_coast`; `extended`, for bodies; `identity`; or your class.
    `auto` is `imm` if one of its keys was changed. Otherwise it is `extended` where vehicles have
    bodies, `joint` if `frame_period` is over 0.05 s, and `imm` for faster frames."""
    motion_models: tuple[Plugin, ...] = Field(default=("cv", "ct"), min_length=1)
    """The modes: `cv` (constant velocity), `ct` (coordinated turn), or your classes."""
    association: Plugin = "pda"
    """`pda`, `published` (weighted mean measurement), `nn` (nearest neighbour), or your class."""
    filter: Plugin = "iekf"
    """`ekf`, `iekf` (iterated), or your class."""
    acceleration_noise: Tunable[Positive] = 1.7
    """Unforeseen change of velocity over one second, m/s on each axis."""
    turn_noise: Tunable[Positive] = 0.35
    """Unforeseen change of turn rate over one second, rad/s."""
    mode_duration: Tunable[Positive] = 7.0
    """Mean time for which a vehicle stays in one mode, s."""
    detection_probability: Tunable[float] = Field(default=0.95, gt=0, lt=1)
    """Chance of an echo from the user, as the association assumes it."""
    gate_probability: Tunable[float] = Field(default=0.9999, gt=0, lt=1)
    """Chance that the user's echo falls inside its gate."""
    clutter_density: Tunable[Positive] = 0.01
    """Other echoes for each m of range, m/s of range rate and rad of angle."""
    max_coast: Tunable[Positive] = 1.0
    """A user without an echo for this many seconds, and for three frames, is given up.
    Without `access.retry`, `joint` waits at least 5 s."""

    @property
    def tuned(self) -> bool:
        """Whether a key that only `imm` takes was changed."""
        keys = type(self).model_fields.keys() - {"algorithm", "max_coast"}
        return any(getattr(self, key) != type(self).model_fields[key].default for key in keys)


class ExtendedSettings(Settings):
    """The tracker `extended`, which follows each user's body and the antenna on it."""

    antenna_height: Tunable[float] = Field(default=1.5, ge=-10, le=10)
    """How far above `target_height` a car's antenna is expected, m. Each user's is then learnt."""
    pilot_period: Tunable[Positive] = 0.5
    """Shortest time between two pilots that it asks of a user, s."""
    pilot_doubt: Tunable[Positive] = 0.12
    """It asks for a pilot if the antenna's direction is soon to be less sure than this share of
    the distance from a beam's peak to its first null."""
    max_shadow: Tunable[Positive] = 4.0
    """A user without an echo or a pilot for this many seconds is given up."""


def longest_coast(max_coast: float, frame_period: float) -> float:
    """Seconds without an echo after which a track ends: ``max_coast``, and three frames."""
    return max(max_coast, 2.5 * frame_period)
