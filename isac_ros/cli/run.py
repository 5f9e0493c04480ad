"""``isac run``."""

import argparse

from isac_ros.cli.arguments import add_graph, add_out, add_record, add_scenario, scenario_from
from isac_ros.running.preflight import prepare
from isac_ros.running.supervisor import run_graph
from isac_ros.scenario import override


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario(parser)
    add_out(parser)
    add_record(parser)
    add_graph(parser)
    parser.add_argument(
        "--station",
        default="",
        metavar="NAME",
        help="start only this station's nodes; 'none' starts only those of no station",
    )


def run(args: argparse.Namespace) -> int:
    """Start the nodes, and wait for the end."""
    scenario = scenario_from(args)
    scenario = override(scenario, {"graph.remap": [*scenario.graph.remap, *args.remap]})
    return run_graph(prepare(scenario, args.station), args.station, args.namespace)
