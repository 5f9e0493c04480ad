"""Arguments that several subcommands take."""

import argparse

from isac_ros.scenario import Scenario, read_scenario, shipped_scenarios


def add_scenario(parser: argparse.ArgumentParser) -> None:
    """SCENARIO and its overrides."""
    shipped = ", ".join(shipped_scenarios())
    parser.add_argument("scenario", metavar="SCENARIO", help=f"a YAML file, or one of: {shipped}")
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    """Any number of key=value."""
    parser.add_argument(
        "overrides", nargs="*", metavar="key=value", help="a setting, such as radio.power_dbm=20"
    )


def add_out(parser: argparse.ArgumentParser) -> None:
    """The folder for results."""
    parser.add_argument(
        "--out",
        metavar="DIR",
        help="folder for the results (default: a new one in ~/.ros/isac_ros)",
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    """The flag that makes a bag."""
    parser.add_argument("--record", action="store_true", help="write the topics to DIR/bag")


def add_graph(parser: argparse.ArgumentParser) -> None:
    """The flags of the commands that start nodes."""
    parser.add_argument(
        "--remap", action="append", default=[], metavar="FROM:=TO", help="rename a topic"
    )
    parser.add_argument(
        "--namespace", default="", metavar="NAME", help="put nodes, topics and frames under it"
    )
    parser.add_argument(
        "--live", action="store_true", help="serve the topics to Foxglove on 127.0.0.1"
    )


def overrides_from(args: argparse.Namespace) -> list[str]:
    """The overrides, with ``--out``, ``--record`` and ``--live`` among them."""
    out = getattr(args, "out", None)
    flags = [f"output.{name}=true" for name in ("record", "live") if getattr(args, name, False)]
    return [*args.overrides, *flags, *([f"output.directory={out}"] if out else [])]


def scenario_from(args: argparse.Namespace) -> Scenario:
    """The scenario that the arguments describe."""
    return read_scenario(args.scenario, overrides_from(args), print)
