"""Running the missing trials of a study, on this machine's cores or on a Dask cluster."""

import math
import multiprocessing
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from isac_ros.errors import InputError, RunError, require
from isac_ros.running.spawning import follow_parent
from isac_ros.studies.base import Trial
from isac_ros.studies.running.journal import Journal, fingerprint
from isac_ros.studies.running.plan import Case, find_study

_IN_FLIGHT = 4
"""Tasks handed out for each worker, so that none waits and a big study holds few at a time."""

_one_at_a_time = threading.Lock()  # A Dask worker has threads, and a process has one SUMO.
_studies: dict[str, Any] = {}


def run_trials(
    name: str,
    cases: Sequence[Case],
    seeds: Sequence[int],
    journal: Journal,
    workers: tuple[Executor, int],
    progress: Callable[[int], None],
) -> dict[str, list[Trial]]:
    """Each case's trials, by its label. ``progress`` is told how many are done."""
    batch, keys = find_study(name).batch, [fingerprint(name, case.settings) for case in cases]
    # Batches do not depend on the workers, and all cases advance together.
    tasks = [
        (key, case, missing)
        for start in range(0, len(seeds), batch)
        for key, case in dict(zip(keys, cases, strict=True)).items()
        if (missing := [s for s in seeds[start : start + batch] if (key, s) not in journal.trials])
    ]
    total = len(cases) * len(seeds)
    done = total - sum(keys.count(key) * len(missing) for key, _, missing in tasks)
    executor, count = workers
    waiting = iter(tasks)
    running: dict[Future[list[Trial]], tuple[str, Case, list[int]]] = {}
    while True:
        progress(done)
        for key, case, missing in islice(waiting, _IN_FLIGHT * count - len(running)):
            future = executor.submit(_work, name, case.settings.model_dump(mode="json"), missing)
            running[future] = (key, case, missing)
        if not running:
            break
        finished = wait(running, return_when=FIRST_COMPLETED).done
        for future in sorted(finished, key=lambda each: each.exception() is not None):
            key, case, missing = running.pop(future)
            for seed, trial in zip(missing, _outcome(future, case, missing), strict=True):
                journal.add(key, seed, trial)
            done += keys.count(key) * len(missing)
    return {
        case.label: [journal.trials[key, seed] for seed in seeds]
        for key, case in zip(keys, cases, strict=True)
    }


def _outcome(future: Future[list[Trial]], case: Case, seeds: Sequence[int]) -> list[Trial]:
    try:
        return future.result()
    except InputError:
        raise
    except Exception as error:
        raise RunError(f"{case.label} failed on seed {seeds[0]}: {error}") from error


def _work(name: str, data: dict[str, Any], seeds: list[int]) -> list[Trial]:
    """In a worker. Only names and plain data cross over, so it may be another machine."""
    with _one_at_a_time, threadpool_limits(1):
        study = _studies.get(name) or _studies.setdefault(name, find_study(name))
        try:
            trials = study.run(type(study.settings).model_validate(data), seeds)
        except (InputError, RunError):
            raise
        except Exception:
            raise RunError(traceback.format_exc()) from None
    return [
        Trial(
            {key: float(value) for key, value in trial.metrics.items() if math.isfinite(value)},
            {key: [float(f"{x:.6g}") for x in curve] for key, curve in trial.curves.items()},
        )
        for trial in trials
    ]


@contextmanager
def local_workers(count: int) -> Iterator[tuple[Executor, int]]:
    """Processes on this machine, which are ended on every way out."""
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _start_worker)
    try:
        pool.submit(int).result()  # Fork now, before the progress bar has a thread.
        yield pool, count
    finally:
        for worker in set(multiprocessing.active_children()) - before:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    follow_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def dask_workers(address: str) -> Iterator[tuple[Executor, int]]:
    """The workers of a Dask scheduler. They need isac_ros, and the files that settings name."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 16)
