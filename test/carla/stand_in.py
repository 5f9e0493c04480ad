"""A server on 127.0.0.1 that speaks enough of CARLA's protocol for the real client.

Calls are msgpack-RPC, and frames go out on a second port as packed structures. There is no physics
and no Traffic Manager: whatever is spawned drives along its lane, as if another client drove it.
"""

import socket
import struct
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata

import msgpack
from stand_in_roads import RING, Drive, town

CLIENT = metadata.version("carla")
_OLD = CLIENT == "0.9.15"
_BUILDINGS = 3
_EPISODE_STATE = 16 if _OLD else 17
_INT, _TEXT = (1, 3) if _OLD else (2, 4)

SYNCHRONOUS, NO_RENDERING, STEP, SUBSTEPPING, LONGEST_SUBSTEP, SUBSTEPS = range(6)
CAR, BICYCLE, WALKER = "vehicle.test.saloon", "vehicle.test.cycle", "walker.pedestrian.0001"
BOXES = {
    CAR: ((0.4, 0.1, 0.75), (2.3, 0.95, 0.75)),
    "vehicle.test.van": ((-0.2, 0.0, 1.0), (2.6, 1.0, 1.0)),
    BICYCLE: ((0.0, 0.0, 0.6), (0.8, 0.3, 0.6)),
    WALKER: ((0.0, 0.0, 0.0), (0.2, 0.2, 0.9)),
}
"""Centre and half extent."""


class Refusal(Exception):
    """The client raises it as a RuntimeError."""


@dataclass
class Actor:
    type_id: str
    role: str
    motion: object
    """Gives location, rotation, velocity and angular velocity for the actor's age."""
    born: float
    box: tuple


class StandIn:
    """Methods named ``rpc_*`` answer the calls. Hold ``lock`` to change the world from outside."""

    def __init__(self, towns=None, loaded="Ring", version=CLIENT, payload=_EPISODE_STATE):
        self.towns = {"Ring": RING, "Other": RING, **(towns or {})}
        self.loaded, self.version, self.payload = loaded, version, payload
        self.settings = [False, True, [False], True, 0.01, 4, 0.0, False, 3000.0, 2000.0, True]
        self.original = list(self.settings)
        self.episode, self.frame, self.time = 7, 1000, 512.25
        self.actors, self.spawned, self.calls = {}, [], Counter()
        self.refused, self.ignored = set(), set()
        """Methods that answer with an error, and that do not answer."""
        self.buildings = {}
        """By town, boxes: centre, half extent, and pitch, yaw and roll."""
        self.streaming = True
        self.foreign_ticks = False
        """Whether a synchronous world advances unasked, as if another client ticked it."""
        self.lock = threading.RLock()
        self._numbers = iter(range(100, 1 << 30))
        self._sockets, self._streams, self._closed = [], [], threading.Event()
        self.port, self._stream_port = self._listen(self._answer), self._listen(self._subscribe)
        self.add("spectator", lambda age: [(0, 0, 50)] + [(0, 0, 0)] * 3)
        threading.Thread(target=self._run, daemon=True).start()

    def add(self, type_id, motion, role="", box=None):
        """Put in an actor, as another client would, and return its id."""
        with self.lock:
            number = next(self._numbers)
            box = box or BOXES.get(type_id, ((0, 0, 0), (0, 0, 0)))
            self.actors[number] = Actor(type_id, role, motion, self.time, box)
            return number

    def drive(self, index):
        """The motion of a vehicle that starts at that spawn point."""
        return Drive(town(self.towns[self.loaded])[1][index])

    def tick(self):
        """Advance by the fixed step, or by 20 ms, and send the frame."""
        with self.lock:
            step = self.settings[STEP][1] if self.settings[STEP][0] else 0.02
            step = struct.unpack("f", struct.pack("f", step))[0]
            self.frame, self.time = self.frame + 1, self.time + step
            message = struct.pack("<QQd24x", self.payload, self.frame, self.time)
            message += struct.pack("<Qdf16x", self.episode, self.time, step)
            for number, actor in self.actors.items():
                state = [x for triple in actor.motion(self.time - actor.born) for x in triple]
                message += struct.pack("<IB12f66x", number, 1, *state)
            for stream in list(self._streams) if self.streaming else ():
                try:
                    stream.sendall(struct.pack("<I", len(message)) + message)
                except OSError:
                    self._streams.remove(stream)
            return self.frame

    def is_as_found(self):
        """Whether the settings are the original ones, and no spawned actor is left."""
        return self.settings == self.original and not self.actors.keys() & set(self.spawned)

    def close(self):
        """Go as a crashed server does."""
        self._closed.set()
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _run(self):
        while not self._closed.wait(0.02):
            with self.lock:
                if self.foreign_ticks or not self.settings[SYNCHRONOUS]:
                    self.tick()

    def _listen(self, serve):
        door = socket.create_server(("127.0.0.1", 0))
        self._sockets.append(door)

        def accept():
            with suppress(OSError):
                while True:
                    peer = door.accept()[0]
                    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._sockets.append(peer)
                    threading.Thread(target=serve, args=[peer], daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        return door.getsockname()[1]

    def _subscribe(self, peer):
        with suppress(OSError):
            peer.recv(4)
            peer.settimeout(5)
            self._streams.append(peer)

    def _answer(self, peer):
        requests = msgpack.Unpacker()
        with suppress(OSError):
            while data := peer.recv(1 << 16):
                requests.feed(data)
                for _, number, method, (_, *arguments) in requests:
                    self.calls[method] += 1
                    if method not in self.ignored:
                        peer.sendall(
                            msgpack.packb([1, number, None, self._call(method, arguments)])
                        )

    def _call(self, method, arguments):
        try:
            if method in self.refused or not hasattr(self, f"rpc_{method}"):
                raise Refusal(f"the stand-in refuses {method}")
            with self.lock:
                value = getattr(self, f"rpc_{method}")(*arguments)
        except Refusal as error:
            failure = [0, [str(error)]]
            return [[True, [str(error)]]] if method == "load_new_episode" else [failure]
        if method == "apply_batch":
            return value
        return [[False]] if value is None else [[1, value]]

    def _record(self, number):
        actor = self.actors[number]
        base = "bicycle" if actor.type_id == BICYCLE else "car"
        attributes = [["role_name", _TEXT, actor.role], ["base_type", _TEXT, base]]
        return [number, 0, [1, actor.type_id, attributes], [*actor.box, [0, 0, 0]], b"", b""]

    def rpc_version(self):
        return self.version

    def rpc_get_sensor_token(self, stream=1):
        return [struct.pack("<IHBB16x", 1, self._stream_port, 1, 0)]

    def rpc_get_episode_info(self):
        return [self.episode, self.rpc_get_sensor_token()]

    def rpc_get_episode_settings(self):
        return self.settings

    def rpc_set_episode_settings(self, settings):
        self.settings = settings
        return self.frame

    def rpc_get_required_files(self, folder):
        return []

    def rpc_query_lights_state(self, client):
        return []

    def rpc_tick_cue(self):
        return self.tick()

    def rpc_get_map_info(self):
        points = []
        for waypoint in town(self.towns[self.loaded])[1]:
            at, turn = waypoint.transform.location, waypoint.transform.rotation
            points.append([[at.x, at.y, at.z + 0.3], [0, turn.yaw, 0]])
        return [f"Carla/Maps/{self.loaded}", points]

    def rpc_get_map_data(self):
        return self.towns[self.loaded]

    def rpc_get_all_level_BBs(self, label):
        return self.buildings.get(self.loaded, []) if label == _BUILDINGS else []

    def rpc_load_new_episode(self, name, reset_settings, layers):
        if name not in self.towns:
            raise Refusal(f"Map '{name}' not found")
        self.loaded, self.episode, self.time, self.actors = name, self.episode + 1, 0.0, {}
        if reset_settings:
            self.settings = [False, False, [False], True, 0.01, 10, *self.settings[6:]]

    def rpc_get_actor_definitions(self):
        def attributes(name):
            wheels = "2" if name == BICYCLE else "4"
            return [
                ["role_name", _TEXT, "autopilot", ["autopilot"], True, False],
                ["number_of_wheels", _INT, wheels, [], False, False],
            ]

        return [[1, name, name.replace(".", ","), attributes(name)] for name in BOXES]

    def rpc_spawn_actor(self, description, transform):
        x, y, _ = transform[0]
        for actor in self.actors.values():
            at = actor.motion(self.time - actor.born)[0]
            if abs(complex(at[0] - x, at[1] - y)) < 2:
                raise Refusal("Spawn failed because of collision at spawn position")
        places = [point[0] for point in self.rpc_get_map_info()[1]]
        index = min(range(len(places)), key=lambda i: abs(complex(*places[i][:2]) - complex(x, y)))
        role = next(value for name, _, value in description[2] if name == "role_name")
        self.spawned.append(self.add(description[1], self.drive(index), role))
        return self._record(self.spawned[-1])

    def rpc_get_actors_by_id(self, numbers):
        return [self._record(number) for number in numbers if number in self.actors]

    def rpc_get_actor_bounding_box(self, number):
        if number not in self.actors:
            raise Refusal("actor not found")
        return self._record(number)[3]

    def rpc_apply_batch(self, commands, tick):
        answers = []
        for ((kind, (number, *_)),) in commands:
            destroyed = kind == 1 and self.actors.pop(number, None)
            answers.append([[1, number]] if destroyed else [[0, ["not done"]]])
        return answers
