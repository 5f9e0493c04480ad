"""The network: who gets the air time and the power, and who finds the beams."""

from typing import Literal

from pydantic import Field

from isac_ros.settings.base import NonNegative, Plugin, Positive, Settings, Tunable


class NetworkSettings(Settings):
    """How the users of a station share it."""

    model: Literal["isolated", "shared"] = "isolated"
    """Each beam has its own power and band; or all share one of each, and interfere. With
    `sensing.level` `beacon` or `external` it is always `isolated`."""
    management: Literal["isac", "nr", "oracle"] = "isac"
    """Beams follow tracks, or users' reports as in 5G NR, or the truth at no cost.
    The last two need `shared`."""
    chains: int = Field(default=8, ge=1, le=64)
    """Beams that a station can send at once."""
    slots: int = Field(default=10, ge=1, le=1000)
    """Slots for data in a frame."""
    scheduler: Plugin = "fair"
    """`fair` (proportionally fair), or your class."""
    nulls: Tunable[bool] = True
    """Whether `fair` steers nulls at the other users of a slot."""
    doubt: Tunable[NonNegative] = 0.2
    """The error of a beam's direction for which `fair` widens its nulls, as a share of the
    distance from a beam's peak to its first null."""
    fairness_time: Tunable[Positive] = 0.1
    """Time over which `fair` averages a user's rate, s."""
    block_errors: Tunable[float] = Field(default=0.05, ge=0.001, le=0.5)
    """Share of lost blocks at which `fair` aims."""
    ssb_period: float = Field(default=0.04, ge=0.005, le=0.16)
    """Time between sweeps of synchronisation blocks, s. An access waits for the next one."""
    scan_share: float = Field(default=0.02, gt=0, le=1)
    """Share of the air time that the wide scan gets. A scan shorter than `sensing.dwell` is
    weaker by as much."""


class NrSettings(Settings):
    """Beam management by the standard, with `network.management=nr`."""

    report_period: Positive = 0.01
    """Time between a user's reports on a sweep of CSI-RS beams, s; at least a frame."""
    sweep: int = Field(default=8, ge=4, le=4096)
    """Beams in that sweep, around the one that serves the user."""
    oversampling: int = Field(default=4, ge=1, le=16)
    """Beams of the DFT codebook in the distance from a beam's peak to its first null."""
    columns: int = Field(default=0, ge=0, le=4096)
    """Elements of a row that the codebook uses, for wider beams; 0 for all."""
    extrapolate: bool = True
    """Move a user's beam on between reports, at the pace of the last ones."""
    failure_time: Positive = 0.02
    """Time for which a beam is `access.loss_db` below the best before recovery starts, s."""
    hysteresis_db: NonNegative = 3.0
    """Event A3: by how much a neighbour's synchronisation blocks must be stronger."""
    time_to_trigger: NonNegative = 0.04
    """Event A3: for how long they must be so, s."""
    interruption: NonNegative = 0.06
    """Time without a link that a handover costs, s. With lower-layer mobility it is about 0.025."""
