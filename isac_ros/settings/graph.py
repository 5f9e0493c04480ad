"""How the nodes are started and connected."""

import re

from pydantic import Field, field_validator

from isac_ros.settings.base import TOPIC, Positive, Settings
from isac_ros.settings.tuning import Change


class GraphSettings(Settings):
    """The ROS graph."""

    remap: tuple[str, ...] = ()
    """`FROM:=TO` (`--remap`). A name without a leading slash is in each station's namespace."""
    leave_out: tuple[str, ...] = ()
    """Nodes that you run yourself, such as `tracker` or `/rsu0/tracker`. The rest wait for them."""
    compose: bool | None = None
    """Run each station's nodes in one process, where they pass frames on without DDS. That takes
    half the processor time. Unset, it is true in real time with a world, for several stations or a
    shared network."""
    processes: int = Field(default=0, ge=0)
    """Among how many processes composed stations are shared out. 0: each has its own, unless
    `graph.compose` is unset and they outnumber the cores by two. Then one core is left free."""
    timeout: Positive = 30.0
    """Wall time after which a silent node fails the run, s. Before the first frame it is ten
    times as long, since a first run compiles its kernels."""
    map_frame: str = Field(default="", pattern=r"^([^/\s]\S*)?$")
    """The TF frame of the world's axes. Empty: `map`, in the run's namespace."""
    tuning: tuple[str, ...] = ()
    """Changes of tunable settings during the run, such as `2.5 /rsu0/tracker tracker.max_coast=2`:
    from the frame at that time in s, for that node. A run adds those of `ros2 param set`."""

    @field_validator("tuning")
    @classmethod
    def _are_changes(cls, changes: tuple[str, ...]) -> tuple[str, ...]:
        for change in changes:
            Change.parse(change)
        return changes

    @field_validator("remap")
    @classmethod
    def _are_rules(cls, rules: tuple[str, ...]) -> tuple[str, ...]:
        for rule in rules:
            if not re.fullmatch(f"{TOPIC}:={TOPIC}", rule):
                raise ValueError(f"'{rule}' is not FROM:=TO with two ROS topic names")
        return rules
