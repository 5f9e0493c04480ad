"""The frame and the parts that all reports share. Every string given to them stays text."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from isac_ros import __version__
from isac_ros.common.textfile import write_text
from isac_ros.evaluation.charts import Chart

_HERE = Path(__file__).parent
# The browser itself then refuses every request that the page might make.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write_page(
    path: Path, title: str, body: str, data: Mapping[str, Any], scripts: Sequence[str] = ()
) -> None:
    """Write a page whole or not at all. Its scripts find ``data`` as the constant ``DATA``."""
    from plotly.offline import get_plotlyjs

    # With no "<" in it, the data can neither end its script nor open a comment.
    content = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    code = "\n".join(asset(name) for name in ("charts.js", *scripts))
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{asset("style.css")}</style>
</head>
<body>
<main>
<header><p class="brand">isac_ros</p><h1>{escape(title)}</h1></header>
{body}
<footer>Written by isac_ros {__version__}. This page needs no network.</footer>
</main>
<script type="application/json" id="data">{content}</script>
<script>{get_plotlyjs()}</script>
<script>{code}</script>
</body>
</html>
"""
    write_text(path, page)


def asset(name: str) -> str:
    """The text of a file beside this module."""
    return (_HERE / name).read_text(encoding="utf-8")


def paragraphs(texts: Iterable[str], kind: str = "note") -> str:
    """Lines of text in the style ``note`` or ``warning``."""
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A card with a table, which the reader can save as CSV."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return (
        f'<section class="card table"><div class="bar"><h2>{escape(title)}</h2></div>'
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table></div></section>"
    )


def chart_data(chart: Chart) -> dict[str, Any]:
    """A chart as ``charts.js`` takes it."""
    lines = [
        {"name": name, "x": _numbers(x), "y": _numbers(y), "reference": name in chart.references}
        for name, (x, y) in chart.lines.items()
    ]
    labels = {"title": chart.title, "x": chart.x_label, "y": chart.y_label}
    return {**labels, "log": chart.log_y, "lines": lines}


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values]
