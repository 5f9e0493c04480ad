"""A map of the traffic and of what the stations cover."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from isac_ros.frames import Array
from isac_ros.planning.ground import Ground
from isac_ros.planning.placement import in_view
from isac_ros.radio.site import Site
from isac_ros.settings.radio import StationSettings

FORMATS = ("png", "svg", "pdf")
MAKER = "isac_ros check"
"""Stands in each picture's metadata."""
_MOST_DOTS = 30_000
_FAR = 1000.0
_SEEN, _UNSEEN, _OTHERS, _STATION, _OFFER = "#0072b2", "#d55e00", "#999999", "#009e73", "#cc79a7"


def draw(
    positions: Array,
    is_user: Array,
    ground: Ground,
    stations: Sequence[StationSettings],
    offered: Sequence[StationSettings],
    form: str,
) -> bytes:
    """The file of a picture of (n, 3) positions, with the stations and any offered instead."""
    rows = np.random.default_rng(0).permutation(len(positions))[:_MOST_DOTS]
    positions, is_user = positions[rows], is_user[rows]
    seen = np.any([in_view(positions, ground, station) for station in stations], axis=0)
    figure = Figure(figsize=(11, 8), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(ground.lanes, colors="#d5d5d5", zorder=0), autolim=False)
    outlines = [np.array(building.outline) for building in ground.buildings]
    axes.add_collection(PolyCollection(outlines, color="#b8ab98", zorder=0), autolim=False)
    for mask, colour, label in (
        (~is_user, _OTHERS, "Other road users"),
        (is_user & ~seen, _UNSEEN, "Users out of view"),
        (is_user & seen, _SEEN, "Users in clear view"),
    ):
        if mask.any():
            x, y = positions[mask, :2].T
            axes.scatter(x, y, 3, colour, label=label, lw=0, rasterized=True)
    for group, colour, style, label in (
        (stations, _STATION, "-", "Stations"),
        (offered, _OFFER, "--", "With stations=auto"),
    ):
        for number, site in enumerate(map(Site, group)):
            x, y = site.outline().T
            # One that is far away would shrink the traffic to a dot.
            if len(positions) and np.hypot(*(positions - site.position)[:, :2].T).min() > _FAR:
                continue
            axes.plot(x, y, style, color=colour, lw=1, label=None if number else label)
            axes.fill(x, y, color=colour, alpha=0.07)
            axes.plot(*site.position[:2], "^", color=colour)
            axes.annotate(site.name, tuple(site.position[:2]), (5, 5), textcoords="offset points")
    axes.set(xlabel="x, m", ylabel="y, m")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    figure.legend(loc="outside lower center", ncols=5, markerscale=4, frameon=False)
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=130, metadata={"Creator": MAKER})
    return file.getvalue()
