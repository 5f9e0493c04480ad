"""``isac report``."""

import argparse
import tempfile
from pathlib import Path

from isac_ros.cli.arguments import add_overrides
from isac_ros.common.textfile import read_text, write_text
from isac_ros.errors import InputError
from isac_ros.evaluation.folder import refuse_foreign_results
from isac_ros.evaluation.history import FILE_NAME
from isac_ros.evaluation.report.run import write_run_report
from isac_ros.evaluation.results import make_directory


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("source", metavar="DIR", help="the folder of a run or a study, or a bag")
    add_overrides(parser)
    parser.add_argument("--scenario", default="", help="the scenario of a bag that holds none")
    parser.add_argument("--out", metavar="DIR", help="write report.html to this folder instead")


def run(args: argparse.Namespace) -> int:
    """Write the page, and say where it is."""
    source = Path(args.source).expanduser()
    if not source.exists():
        raise InputError(f"{source}: No such file or directory")
    own = source / "report.html" if source.is_dir() else source.with_suffix(".report.html")
    page = make_directory(args.out, ()) / "report.html" if args.out else own
    refuse_foreign_results(page.parent, [page.name])
    if own.is_file() and (source / "results.json").is_file():  # A study writes its own.
        _refuse_settings(source, args)
        if args.out:
            write_text(page, read_text(own, own.stat().st_size))
    else:
        _write(page, source, args)
    print(f"Report: {page}")
    return 0


def _refuse_settings(source: Path, args: argparse.Namespace) -> None:
    if args.scenario or args.overrides:
        raise InputError(f"{source} holds finished results; settings apply only to a bag")


def _write(page: Path, source: Path, args: argparse.Namespace) -> None:
    place = source.resolve()
    title = place.parent.name if place.name == "bag" else place.name
    if (source / FILE_NAME).is_file():
        _refuse_settings(source, args)
        write_run_report(page, title, source / FILE_NAME)
    elif (source / "summary.json").is_file() and not (source / "bag").is_dir():
        raise InputError(f"{source} has neither {FILE_NAME} nor a bag to report on")
    else:
        from isac_ros.bags.review import review

        with tempfile.TemporaryDirectory() as scratch:
            history = Path(scratch) / FILE_NAME
            warnings = review(source, args.scenario, args.overrides, history)
            write_run_report(page, title, history, warnings)
