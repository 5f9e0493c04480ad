"""``isac study``."""

import argparse
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from isac_ros.cli.arguments import add_out, add_overrides
from isac_ros.errors import InputError, RunError
from isac_ros.evaluation.folder import STUDY_FILES
from isac_ros.evaluation.results import make_directory
from isac_ros.studies.running import plan
from isac_ros.studies.running.journal import Journal
from isac_ros.studies.running.tables import Outcome
from isac_ros.studies.running.workers import dask_workers, local_workers, run_trials

_SECONDS_BETWEEN_LINES = 10.0


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("name", metavar="NAME", help=f"{', '.join(plan.BUILT_IN)}; a scenario; or module:Class")
    add_overrides(parser)
    add_out(parser)
    add("--trials", type=int, metavar="N", help="trials of each scheme (default: the study's)")
    add("--seed", type=int, metavar="S", help="of all trials (default: the scenario's, or 1)")
    add("--scenario", metavar="FILE", help="settings that replace the study's, such as its world")
    add("--only", metavar="A,B", help="run only these of the study's schemes")
    add(
        "--scheme",
        action="append",
        default=[],
        metavar="'NAME key=value ...'",
        help="add a scheme of your own; also module:DICTIONARY",
    )
    add("--sweep", action="append", default=[], metavar="key=A,B", help="repeat for each value")
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead")


def run(args: argparse.Namespace) -> int:
    """Run the trials that ``--out`` does not hold yet, and write the results."""
    for flag, least in (("trials", 1), ("workers", 1), ("seed", 0)):
        if getattr(args, flag) is not None and getattr(args, flag) < least:
            raise InputError(f"--{flag} must be at least {least}")
    name = os.path.abspath(args.name) if _is_path(args.name) else args.name
    study = plan.find_study(name)
    base = plan.base_settings(study, args.scenario, args.overrides)
    cases = plan.plan(study, base, args.only, args.scheme, args.sweep)
    seed = getattr(base, "seed", 1) if args.seed is None else args.seed
    seeds = plan.trial_seeds(seed, args.trials or study.trials)
    directory = make_directory(args.out or "", STUDY_FILES)
    console = Console(highlight=False, markup=False, width=None if sys.stdout.isatty() else 200)
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):  # A script's `&` leaves SIGINT ignored.
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        workers = stack.enter_context(
            dask_workers(args.scheduler)
            if args.scheduler
            else local_workers(args.workers or len(os.sched_getaffinity(0)))
        )
        journal = stack.enter_context(closing(Journal(directory)))
        progress = stack.enter_context(_progress(console, len(cases) * len(seeds)))
        try:
            trials = run_trials(name, cases, seeds, journal, workers, progress)
        except (KeyboardInterrupt, RunError) as error:
            raise RunError(
                f"{str(error) or 'interrupted'}\nThe finished trials are kept. "
                f"To go on, give the same command with --out {directory}"
            ) from error
    outcome = Outcome(name, study, base, seed, seeds, cases, trials)
    outcome.write(directory)  # First, since the output may be a pipe that closes.
    header, rows = outcome.table()
    table = Table(*header, title=Text(outcome.title))
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*map(Text, row))
    console.print(table)
    print(*outcome.notes, sep="\n")
    print(f"Results: {directory / 'results.json'}\nReport: {directory / 'report.html'}")
    return 0


def _is_path(name: str) -> bool:
    return ".py:" in name or (name not in plan.BUILT_IN and os.path.isfile(name))


@contextmanager
def _progress(console: Console, total: int) -> Iterator[Callable[[int], None]]:
    """A bar; where there is no terminal, a line now and then."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    shown = -_SECONDS_BETWEEN_LINES
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Trials", total=total)

        def update(done: int) -> None:
            nonlocal shown
            bar.update(task, completed=done)
            if bar.disable and time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
                shown = time.monotonic()
                print(f"{done} of {total} trials done", flush=True)

        yield update
