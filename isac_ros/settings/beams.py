"""The beamformer."""

from typing import Literal

from pydantic import Field

from isac_ros.settings.base import FilePath, Plugin, Settings, Tunable


class BeamformerSettings(Settings):
    """Beam design from the tracker's forecast."""

    algorithm: Plugin = "shaped"
    """`shaped` (as wide as the forecast is unsure), `predictive` (the narrowest), or your class."""
    wavefront: Tunable[Literal["near_field", "far_field"]] = "near_field"
    """Focus on the predicted point, or steer a plane wave towards it."""
    phase_bits: Tunable[int] = Field(default=0, ge=0, le=16)
    """Round the phase of every weight to this many bits, as a phase shifter does. 0: do not."""
    codebook: FilePath = ""
    """A file of your hardware's beams. Each beam then carries the index of the nearest."""
