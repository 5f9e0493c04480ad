"""``isac layout``."""

import argparse
import json
import math
from dataclasses import asdict

from rich.console import Console
from rich.table import Table

from isac_ros.errors import InputError
from isac_ros.planning.array_shapes import Layout, rank_layouts

FORMAT_VERSION = 1

_MAX_ELEMENTS = 2**20
_MAX_METRES = 1e4


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "elements", nargs="?", type=int, default=96, help="antenna elements (default: 96)"
    )
    parser.add_argument(
        "--lanes",
        default="8.5,12,15.5,19",
        metavar="Y,Y,...",
        help="distance of each lane from the station, m (default: %(default)s)",
    )
    parser.add_argument(
        "--height",
        type=float,
        default=10.0,
        metavar="H",
        help="of the array above the vehicles' antennas, m (default: 10)",
    )
    parser.add_argument(
        "--max-side", type=int, metavar="N", help="most elements that fit in a row or a column"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    """Print the shapes, best first."""
    if not 2 <= args.elements <= _MAX_ELEMENTS:
        raise InputError(f"elements: must be from 2 to {_MAX_ELEMENTS} (given: {args.elements})")
    if not 0.01 <= args.height <= _MAX_METRES:
        raise InputError(f"--height: must be from 0.01 to {_MAX_METRES:g} m (given: {args.height})")
    layouts = rank_layouts(args.elements, _read_lanes(args.lanes), args.height)
    if args.max_side is not None:
        least = min(max(each.columns, each.rows) for each in layouts)
        if args.max_side < least:
            raise InputError(
                f"--max-side: a rectangle of {args.elements} elements has a side of at least "
                f"{least} (given: {args.max_side})"
            )
        layouts = [each for each in layouts if max(each.columns, each.rows) <= args.max_side]
    if args.json:
        print(json.dumps({"version": FORMAT_VERSION, "layouts": list(map(asdict, layouts))}))
    else:
        Console(highlight=False).print(_table(layouts))
    return 0


def _read_lanes(text: str) -> list[float]:
    try:
        lanes = [float(word) for word in text.strip("[]").replace(",", " ").split()]
    except ValueError:
        lanes = []
    if not lanes or not all(0 <= lane <= _MAX_METRES for lane in lanes):
        raise InputError(
            f"--lanes: give distances from 0 to {_MAX_METRES:g} m, such as 8.5,12 (given: '{text}')"
        )
    return lanes


def _table(layouts: list[Layout]) -> Table:
    table = Table(caption="Brackets in m^2: with the cross term, without it, and from the middle")
    for heading in ("Columns x rows", "Merit", "Below best, dB", "Published", "Centred"):
        table.add_column(heading, justify="right")
    for each in layouts:
        behind = 10 * math.log10(layouts[0].merit / each.merit) if each.merit else math.inf
        table.add_row(
            f"{each.columns}x{each.rows}",
            f"{each.merit:,.0f}",
            f"{behind:.2f}",
            f"{each.published:,.0f}",
            f"{each.centred:,.0f}",
        )
    return table
