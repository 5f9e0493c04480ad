"""The ray tracer behind ``channel.model: sionna``."""

from pydantic import Field, model_validator

from isac_ros.settings.base import FilePath, Settings
from isac_ros.settings.radio import Coordinate


class SionnaSettings(Settings):
    """What `channel.model: sionna` traces, and where it keeps the paths."""

    scene: str = ""
    """One of Sionna's scenes, such as `munich`. With no scene, the ground and `buildings`."""
    file: FilePath = ""
    """Your own scene, as a Mitsuba XML file with Sionna's radio materials."""
    offset: tuple[Coordinate, Coordinate, Coordinate] = (0.0, 0.0, 0.0)
    """Where the origin of that scene lies in `map`, m. Their axes are parallel."""
    paths: FilePath = ""
    """A folder whose paths are played, and which gains those it lacks; empty for a new one."""
    bounces: int = Field(default=2, ge=1, le=6)
    """The most reflections on a link. One of them may be a diffraction instead."""
    echo_bounces: int = Field(default=1, ge=0, le=4)
    """The most reflections of an echo, out and back together, besides that off its target."""
    rays: int = Field(default=1000, ge=100, le=100_000)
    """Sent from each antenna in line of sight. One in a shadow sends ten times as many, and a
    reflector a tenth."""
    roof_reflection: bool = False
    """Let a user's flat metal roof reflect waves into its antenna. Otherwise the antenna is
    isotropic as installed, roof and all, as in `street`."""

    @property
    def has_scene(self) -> bool:
        """Whether a Mitsuba scene takes the place of our own ground and buildings."""
        return bool(self.scene or self.file)

    @model_validator(mode="after")
    def _one_scene(self) -> "SionnaSettings":
        if self.scene and not self.scene.isidentifier():
            raise ValueError(f"scene is one of Sionna's by name; give '{self.scene}' as file")
        if self.scene and self.file:
            raise ValueError("give either scene or file, not both")
        if any(self.offset) and not self.has_scene:
            raise ValueError("offset places a scene or a file, and there is neither")
        return self
