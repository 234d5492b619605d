"""This module turns a chart into a Vega-Lite specification, and into a picture."""

import json
import re
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert

from robustock.files.storage import atomic
from robustock.report.vega import MARK, render_svg

_STYLE = {
    "font": "Arial, Liberation Sans, sans-serif",
    "title": {"anchor": "start", "fontSize": 15, "subtitleColor": "#555", "offset": 12},
    "axis": {
        "titleFontWeight": "normal",
        "titleFontSize": 12,
        "labelFontSize": 11,
        "gridColor": "#eee",
        "labelLimit": 220,
    },
    "legend": {
        "labelLimit": 260,
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleLimit": 260,
        "symbolOpacity": 1,
    },
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelLimit": 300},
    "view": {"stroke": "#ddd"},
    "aria": False,
}
# Vega looks text up in JavaScript objects, which all have these keys. An invisible mark hides them.
_INHERITED = (
    "constructor|toString|toLocaleString|valueOf|hasOwnProperty|isPrototypeOf"
    r"|propertyIsEnumerable|__\w+__"
)
_PNG_SCALE = 3  # 300 dots an inch at a page's width


def marked(content: Any) -> Any:
    """Return what JSON can hold, made safe for Vega."""
    return json.loads(re.sub(f'"({_INHERITED})"', rf'"\1{MARK}"', json.dumps(content)))


def specify(chart: Any) -> dict[str, Any]:
    with alt.data_transformers.disable_max_rows():
        return marked(chart.to_dict(validate=False) | {"config": _STYLE})


def write_picture(path: Path, svg: str) -> None:
    """Write the picture in the format that the file's name ends in."""
    with atomic(path) as temporary:
        if path.suffix.lower() == ".pdf":
            temporary.write_bytes(vl_convert.svg_to_pdf(svg))
        elif path.suffix.lower() == ".png":
            temporary.write_bytes(vl_convert.svg_to_png(svg, scale=_PNG_SCALE))
        else:
            temporary.write_bytes(svg.encode())


def write_chart(path: Path, chart: Any) -> None:
    write_picture(path, render_svg(specify(chart)))
