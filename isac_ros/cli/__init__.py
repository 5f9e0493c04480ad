"""The ``isac`` command. A subcommand is the module of its name, with configure() and run()."""

import argparse
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata

from isac_ros.errors import InputError, RunError, fault_of_the_machine

COMMANDS = {
    "run": "run a scenario as ROS 2 nodes",
    "simulate": "run the same loop in one process, without ROS",
    "replay": "feed a bag's measurements to live nodes",
    "report": "write report.html for a run or a bag",
    "check": "validate a scenario without running it, and show what its stations cover",
    "study": "compare schemes over many trials",
    "layout": "rank the shapes of an array for tracking by beacons",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, and 1 for a failure while running."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are small.
    try:
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except (InputError, RunError) as error:
        cause, status = str(error), 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        cause, status = "interrupted", 1
    except (Exception, SystemExit) as error:  # Rich exits by itself at a closed pipe.
        cause, status = fault_of_the_machine(error), 1
        if not cause:
            raise
    with suppress(OSError):
        print(f"isac: {cause}", file=sys.stderr, flush=True)
    _let_go_of_broken_streams()
    return status


def _run(words: list[str]) -> int:
    if not words or words[0] not in COMMANDS:
        _overview().parse_args(words)
    name = words[0]
    command = importlib.import_module(f"isac_ros.cli.{name}")
    parser = argparse.ArgumentParser(f"isac {name}", description=COMMANDS[name], allow_abbrev=False)
    command.configure(parser)
    logging.basicConfig(format="isac: %(message)s")
    return int(command.run(parser.parse_intermixed_args(words[1:])))


def _let_go_of_broken_streams() -> None:
    """Python flushes them once more as it exits, and would report the fault again."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "isac", description="A testbed for roadside sensing and beams."
    )
    try:
        version = metadata.version("isac_ros")
    except metadata.PackageNotFoundError:
        version = "(built with colcon; see package.xml)"
    parser.add_argument("--version", action="version", version=f"isac_ros {version}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
