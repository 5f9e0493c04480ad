"""The process that holds the CARLA client. It does one job, and cleans up if the run has gone."""

import os
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from isac_ros.errors import InputError, RunError
from isac_ros.world.carla.actors import Reader, is_timeout
from isac_ros.world.carla.owner import Owner, undo
from isac_ros.world.carla.passive import Follower
from isac_ros.world.carla.records import CLEAN_UP_TIMEOUT, Job, Town, Undone
from isac_ros.world.carla.server import Server, lanes, short_name

_POLL = 0.005


class Worker:
    """Answers the run at the other end of a pipe."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._job: Job = pipe.recv()
        self._owner: Owner | None = None
        self._wanted = 0
        """Snapshots that the run has asked for and not yet got."""
        self._stopping = False

    def work(self) -> None:
        """Do the job. A failure is reported before the clean-up, which may take a while."""
        settings = self._job.settings
        try:
            self._do()
        except (InputError, RunError) as error:
            self._tell(error)
        except RuntimeError as error:
            cause = f"failed: {error}"
            if is_timeout(error):
                cause = f"has not answered for {settings.timeout:g} s (world.carla.timeout)"
            self._tell(RunError(f"CARLA at {settings.address} {cause}"))
        finally:
            if self._owner and self._owner.changes:
                self._tell(Undone(self._owner.hand_back()))

    def _do(self) -> None:
        job = self._job
        if job.changes:
            self._tell(Undone(undo(Server(job, self._tell, CLEAN_UP_TIMEOUT), job.changes)))
            return
        # Kept, because destroying a client waits for its threads.
        server = self._server = Server(job, self._tell, job.settings.timeout)
        if job.task in ("probe", "run") or job.may_load:
            server.check_mode()
        if job.task == "probe":
            self._tell(Town(server.version, "", []))
        elif job.task == "buildings":
            owns = job.may_load and job.settings.mode == "owner"
            town = Owner(server, job).load_town() if owns else server.map()
            name = short_name(town.name)
            self._tell(Town(server.version, name, lanes(town), boxes=server.building_boxes()))
        elif job.task == "run" and job.settings.mode == "owner":
            self._own(server)
        else:
            town = server.map()
            self._tell(Town(server.version, short_name(town.name), lanes(town)))
            if job.task == "run":
                self._follow(server)

    def _own(self, server: Server) -> None:
        owner = self._owner = Owner(server, self._job)
        town = owner.load_town()
        roads = lanes(town)
        if self._is_stopping():
            return
        owner.take_over()
        owner.spawn(town, self._is_stopping)
        name = short_name(town.name)
        self._tell(Town(server.version, name, roads, len(owner.names), owner.manager_port))
        reader = Reader(server.world, owner.names)
        while not self._is_stopping(0 if self._wanted else 1):
            if self._wanted:
                self._wanted -= 1
                self._tell(reader.read(owner.tick()))

    def _follow(self, server: Server) -> None:
        while not self._wanted:  # Time 0 is when the run starts, not when its nodes do.
            if self._is_stopping(1):
                return
        follower = Follower(server.world, Reader(server.world, {}))
        while not self._is_stopping(_POLL if follower.backlog and not self._wanted else 0):
            follower.listen(0 if follower.backlog else 10 * _POLL)
            while self._wanted and follower.backlog:
                self._wanted -= 1
                self._tell(follower.take())

    def _tell(self, record: object) -> None:
        with suppress(OSError):
            self._pipe.send(record)

    def _is_stopping(self, wait: float = 0) -> bool:
        """Take in the run's requests, waiting this long for the first."""
        try:
            while not self._stopping and self._pipe.poll(wait):
                self._stopping, wait = not self._pipe.recv(), 0
                self._wanted += 1
        except (EOFError, OSError):
            self._stopping = True
        return self._stopping


def main() -> None:
    """Work, then leave without the client's destructors, which hang where the server has gone."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # Whoever signals the whole run ends the pipe too.
    try:
        worker = Worker(Connection(int(sys.argv[1])))
        worker.work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main()
