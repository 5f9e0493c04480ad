"""The scheduler: beams and users' reports become the next frame's slots, powers and rates."""

from collections import Counter

from isac_ros import plugins
from isac_ros.beams.scheduling import FairScheduler, Scheduler
from isac_ros.errors import RunError
from isac_ros.frames import Allocation, conform
from isac_ros.handover.roles import askers
from isac_ros.radio.nr import overhead
from isac_ros.stages.base import Outbox, Stage
from isac_ros.stages.checks import clean_beams
from isac_ros.stages.network_checks import allocation_fault, clean_reports
from isac_ros.stages.synchroniser import Inbox


class SchedulerStage(Stage):
    """Runs ``network.scheduler`` on the air time that the overheads leave."""

    conforms = True

    def reset(self) -> None:
        """See ``Stage``."""
        algorithm = plugins.load("network.scheduler", self.scenario.network.scheduler)
        self._scheduler: Scheduler = algorithm(
            self.scenario, self.scenario.station(self.spec.station)
        )
        self.algorithm = self._scheduler
        self._uncounted: Counter[str] = Counter()  # Sensing counts the faults of beams.

    def step(self, inbox: Inbox) -> Outbox:
        """See ``Stage``."""
        scenario, accesses = self.scenario, inbox.get("access", ())
        elements = scenario.array.columns * scenario.array.rows
        beams = clean_beams(inbox["beams"][0], elements, self._uncounted)
        reports = [clean_reports(each, self.dropped) for each in inbox.get("reports", ())]
        air_time = 1 - overhead(
            scenario,
            accesses=sum(len(askers(each)) for each in accesses),
            pilots=sum(len(each.feedback) for each in accesses),
            sweeps=sum(len(each.swept) for each in reports),
        )
        allocation = self._scheduler.step(beams, reports, air_time)
        if type(self._scheduler) is not FairScheduler:
            self._check(allocation, air_time)
        allocation.stamp, allocation.valid_at = inbox.stamp, beams.valid_at
        return {"allocation": allocation}

    def _check(self, allocation: Allocation, air_time: float) -> None:
        try:
            if not isinstance(allocation, Allocation):
                raise TypeError(f"it is a {type(allocation).__name__}")
            conform(allocation)
            fault = allocation_fault(allocation, self.scenario, air_time)
        except (ValueError, TypeError) as error:
            fault = str(error)
        if fault:
            name = self.scenario.network.scheduler
            raise RunError(f"network.scheduler: {name} made a bad allocation: {fault}")
