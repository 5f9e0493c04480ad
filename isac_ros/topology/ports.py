"""The topics of a station and of the run."""

from dataclasses import replace

from isac_ros.frames import (
    Access,
    Allocation,
    Beams,
    Combiners,
    DelayDoppler,
    Detections,
    Extents,
    Iq,
    Links,
    Reports,
    Roles,
    Sounding,
    Throughput,
    Tracks,
    Vehicles,
)
from isac_ros.topology.graph import Port

VEHICLES = Port("vehicles", Vehicles)
DETECTIONS = Port("detections", Detections)
SCAN = Port("scan", Detections)
ACCESS = Port("access", Access, sporadic=True)
TRACKS = Port("tracks", Tracks)
BEAMS = Port("beams", Beams)
TARGETS = Port("targets", Tracks)
ILLUMINATION = Port("illumination", Beams)
IQ = Port("iq", Iq, depth=8)
DELAY_DOPPLER = Port("delay_doppler", DelayDoppler, sporadic=True, awaited=False)
LINKS = Port("links", Links)
ROLES = Port("roles", Roles)
SCENE = Port("scene", Tracks)
EXTENTS = Port("extents", Extents)
HANDED = Port("handed", Extents)
ALLOCATION = Port("allocation", Allocation)
REPORTS = Port("reports", Reports)
THROUGHPUT = Port("throughput", Throughput)
SOUNDING = Port("sounding", Sounding)
COMBINERS = Port("combiners", Combiners)


def of(station: str, port: Port, previous: bool = False) -> Port:
    """A station's port as another namespace names it."""
    return replace(port, topic=f"{station}/{port.topic}", previous=previous)


def at_root(*ports: Port) -> dict[str, str]:
    """Remappings for ports that a station names as the root namespace does."""
    return {port.topic: f"/{port.topic}" for port in ports}
