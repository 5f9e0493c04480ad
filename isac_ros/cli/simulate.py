"""``isac simulate``."""

import argparse
import gc
import signal
import threading
import time
from contextlib import ExitStack, closing

from isac_ros.cli.arguments import add_out, add_record, add_scenario, scenario_from
from isac_ros.errors import InputError
from isac_ros.evaluation.results import Results
from isac_ros.frames import SECOND
from isac_ros.running.preflight import prepare
from isac_ros.simulation import Simulation
from isac_ros.world.traffic import open_traffic


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario(parser)
    add_out(parser)
    add_record(parser)


def run(args: argparse.Namespace) -> int:
    """Simulate until the end or a signal. The summary is written whatever happens."""
    scenario = scenario_from(args)
    if scenario.output.live:
        raise InputError("output.live: it serves ROS topics; use isac run")
    scenario = prepare(scenario)
    simulation = Simulation(scenario)
    results = Results(scenario, simulation.monitor.summary)
    simulation.monitor.observers.append(results)
    stop, complete = threading.Event(), False
    signals = (signal.SIGINT, signal.SIGTERM)
    handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in signals}
    try:
        with closing(open_traffic(scenario, stop.is_set)) as traffic, ExitStack() as bag:
            try:
                results.history.add_roads(roads := traffic.roads())
                if scenario.output.record:
                    from isac_ros.bags.simulated import recording

                    bag.enter_context(recording(scenario, simulation, roads))
                simulation.skip_unread()
                gc.freeze()  # Collections then pass over all that the imports made.
                start = time.monotonic()
                for vehicles in traffic:
                    if scenario.pacing == "realtime":
                        time.sleep(max(start + vehicles.stamp / SECOND - time.monotonic(), 0))
                    if stop.is_set():
                        break
                    simulation.step(vehicles)
                complete = not stop.is_set()
            finally:
                results.close(simulation.dropped + traffic.dropped, complete)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return 0
