"""The interface of a stage, and the runner that feeds one."""

import importlib
import importlib.util
import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from isac_ros.errors import RunError
from isac_ros.frames import Frame, conform
from isac_ros.settings.scenario import Scenario
from isac_ros.stages.synchroniser import Inbox, Synchroniser
from isac_ros.stages.tuning import Tuner
from isac_ros.topology.graph import NodeSpec

log = logging.getLogger(__name__)

Outbox = Mapping[str, Frame]
"""The frames to publish, in order, by topic."""

_NOTHING: Iterator[tuple[str, Frame]] = iter(())


class Stage:
    """Turns the input of one frame into its output."""

    conforms = False
    """Whether its frames are known to have their declared types and shapes, and need no check."""
    unread: frozenset[str] = frozenset()
    """Outputs that nobody can read, and that it may therefore leave out."""
    algorithm: Any = None
    """The replaceable part that it runs, which may have ``tunable`` keys and ``retune``."""

    def __init__(self, scenario: Scenario, spec: NodeSpec) -> None:
        self.scenario = scenario
        self.spec = spec
        self.dropped: Counter[str] = Counter()
        """Rejected input, by reason."""
        self.reset()

    def reset(self) -> None:
        """Build the state of a run's start. Called again whenever the clock jumps back."""

    def step(self, inbox: Inbox) -> Outbox:
        """Handle one frame."""
        raise NotImplementedError

    def can_retune(self, key: str) -> bool:
        """Whether ``retune`` makes a new value of this ``Tunable`` setting take effect."""
        return key in getattr(self.algorithm, "tunable", ())

    def retune(self) -> None:
        """Called between two frames when ``scenario`` has new values of such settings."""
        if getattr(self.algorithm, "tunable", ()):
            self.algorithm.retune(self.scenario)


def has_stage(spec: NodeSpec) -> bool:
    """Whether a node runs a stage; the world, the drivers and the listeners do not."""
    return importlib.util.find_spec(f"isac_ros.stages.{spec.stage or spec.executable}") is not None


def stage_class(spec: NodeSpec) -> type[Stage]:
    """Import a node's stage, which compiles or loads its kernels."""
    stage = spec.stage or spec.executable
    module = importlib.import_module(f"isac_ros.stages.{stage}")
    found: type[Stage] = getattr(module, stage.title().replace("_", "") + "Stage")
    return found


class StageRunner:
    """A stage behind a synchroniser: messages go in one by one, in any order between topics."""

    def __init__(
        self, scenario: Scenario, spec: NodeSpec, lockstep: bool, live: bool = True
    ) -> None:
        self.stage: Any = stage_class(spec)(scenario, spec)
        self.spec = spec
        self.tuner = Tuner(self.stage)
        self.dropped: Counter[str] = self.stage.dropped
        self.steps = 0
        self.stamp = -1
        """Of the last frame handled."""
        patience = None if lockstep else spec.patience
        self._queues = Synchroniser(
            spec.inputs, scenario.frame_period, patience, self.dropped, live
        )
        self._told_of_restart = False

    def push(self, topic: str, frame: Frame) -> Iterator[tuple[str, Frame]]:
        """Take one message, and yield the topic and frame of all that can now be published."""
        return self.advance() if self._queues.push(topic, frame) else _NOTHING

    def advance(self, flush: bool = False) -> Iterator[tuple[str, Frame]]:
        """Run the steps that are due; with ``flush`` also those that still lack an input."""
        while (inbox := self._queues.pop(flush)) is not None:
            if inbox.restarted:
                self._restart()
            self.tuner.apply(inbox.stamp)
            outbox = self.stage.step(inbox)
            self.steps, self.stamp = self.steps + 1, inbox.stamp
            if not self.stage.conforms:
                self._conform(outbox)
            yield from outbox.items()

    def _conform(self, outbox: Outbox) -> None:
        try:
            for frame in outbox.values():
                conform(frame)
        except (ValueError, TypeError) as error:
            raise RunError(f"{self.spec.name} made a bad frame: {error}") from error

    def _restart(self) -> None:
        if not self._told_of_restart:
            self._told_of_restart = True
            topic = self.spec.resolve(self.spec.inputs[0])
            log.warning(f"time jumped back on {topic}, as when a bag loops: starting afresh")
        self.stage.reset()
