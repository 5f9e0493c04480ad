"""What the words for road users in data sets and in SUMO mean."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from isac_ros.frames import BICYCLE, PEDESTRIAN, VEHICLE, Array

Body = tuple[int, float, float, float]
"""The kind, and a typical length, width and height in m."""

CAR: Body = (VEHICLE, 4.5, 1.8, 1.5)
_LORRY: Body = (VEHICLE, 12.0, 2.5, 3.5)
_MOTORCYCLE: Body = (VEHICLE, 2.2, 0.8, 1.5)
_BICYCLE: Body = (BICYCLE, 1.7, 0.6, 1.7)
_WALKER: Body = (PEDESTRIAN, 0.5, 0.5, 1.7)
_OBJECT: Body = (VEHICLE, 1.0, 1.0, 1.0)
"""No road user: it only reflects."""

_SPECIFIC = {
    _LORRY: "truck lorry bus coach trailer semitrailer tram hgv heavy lkw",
    _MOTORCYCLE: "motorcycle motorbike motorcyclist moped motorrad",
    _BICYCLE: "bicycle bike biketype biker cyclist bicyclist cycle cyc tricycle scooter cycling "
    "biking fahrrad",
    _WALKER: "pedestrian ped pedtype person people human walker wheelchair animal skater walking "
    "running hiking fussgänger",
}
_CARS = (
    "car vehicle veh vehtype van taxi cab suv sedan pickup auto automobile passenger minivan "
    "hatchback jeep ambulance emergency police ego av cav hdv driving pkw"
)
_OBJECTS = (
    "object static background construction cone barrier bollard sign pole tree obstacle debris"
)
_WORDS = (
    {word: body for body, words in _SPECIFIC.items() for word in words.split()},
    dict.fromkeys(_CARS.split(), CAR),
    dict.fromkeys(_OBJECTS.split(), _OBJECT),
)
"""Earlier ones decide: ``vehicle.bicycle`` is a bicycle, and ``construction_vehicle`` a car."""


@lru_cache(maxsize=1024)
def _known_body(label: str) -> Body | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    words = re.findall(r"[^\W\d_]+", f"{label} {spaced}".casefold())
    if "riderless" in words:
        return _OBJECT
    for meanings in _WORDS:
        for word in words:
            if body := meanings.get(word) or meanings.get(word.removesuffix("s")):
                return body
    return None


def body_of(label: str) -> Body:
    """Interpret a label such as ``truck_bus`` by its first known word, or else as a car."""
    body = _known_body(label)
    return CAR if body is None or body is _OBJECT else body


def sumo_body(label: str) -> Body:
    """The same for the name of a SUMO type, where a car is 5 m long by default."""
    body = body_of(label)
    return (VEHICLE, 5.0, 1.8, 1.5) if body is CAR else body


def meanings_of(classes: Sequence[str]) -> dict[str, str]:
    """The entries of ``world.classes``, by their labels in lower case."""
    entries = (entry.lower().rpartition("=") for entry in classes)
    return {label.strip(): meaning.strip() for label, _, meaning in entries}


def classify(labels: Sequence[str], meanings: Mapping[str, str]) -> tuple[Array, Array, list[str]]:
    """Bodies (n, 4), which of them want no link whatever their kind, and remarks for the user.

    A label that is not understood is no motor vehicle if other labels name those. If none does,
    it is taken for a car. So is a road user with no label.
    """
    bodies = {
        label: _known_body(meanings.get(label.lower(), label)) if label else CAR
        for label in set(labels)
    }
    has_motors = any(body in (CAR, _LORRY, _MOTORCYCLE) for label, body in bodies.items() if label)
    passive = {
        label for label, body in bodies.items() if body is _OBJECT or (not body and has_motors)
    }
    unknown = {label for label, body in bodies.items() if not body} - passive
    counts, remarks = Counter(labels), []
    for group, fate in ((passive, "reflect, and are no users"), (unknown, "are taken for cars")):
        if shown := sorted(label for label in group if label.lower() not in meanings):
            listed = ", ".join(f"'{label[:40]}' ({counts[label]:,})" for label in shown[:12])
            remarks.append(
                f"class labels not understood as road users: {listed}{', …' * (len(shown) > 12)}. "
                f"They {fate}; say what they are in world.classes, as [{shown[0][:40]}=car]"
            )
    body = np.array([bodies[label] or CAR for label in labels]).reshape(-1, 4)
    return body, np.array([label in passive for label in labels], bool), remarks
