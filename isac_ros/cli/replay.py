"""``isac replay``."""

import argparse

from isac_ros.bags.replay import replay_scenario
from isac_ros.cli.arguments import add_graph, add_out, add_overrides, add_record, overrides_from
from isac_ros.running.preflight import prepare
from isac_ros.running.supervisor import run_graph


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "bag", metavar="BAG", help="a rosbag2 folder, a run's folder, or an .mcap or .db3 file"
    )
    add_overrides(parser)
    parser.add_argument(
        "--scenario",
        default="",
        help="the scenario of a bag that holds none, or in place of its own",
    )
    add_out(parser)
    add_record(parser)
    add_graph(parser)


def run(args: argparse.Namespace) -> int:
    """Start the player and the nodes that it feeds, and wait for the bag's end."""
    scenario = replay_scenario(args.bag, args.scenario, overrides_from(args), args.remap)
    return run_graph(prepare(scenario), namespace=args.namespace)
