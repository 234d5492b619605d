"""One HTML page with its charts inside, as SVG, so that it needs no script and no network."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from robustock.files.storage import write_text
from robustock.report.content import Figure, Section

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
    "legend": {"labelLimit": 260, "labelFontSize": 11, "titleFontSize": 12, "titleLimit": 260},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelLimit": 300},
    "view": {"stroke": "#ddd"},
    "aria": False,
}
# Vega looks text up in JavaScript objects, which all have these keys. An invisible mark hides them.
_INHERITED = (
    "constructor|toString|toLocaleString|valueOf|hasOwnProperty|isPrototypeOf"
    r"|propertyIsEnumerable|__\w+__"
)
_MARK = "\u2063"


def render_svg(chart: Any) -> str:
    with alt.data_transformers.disable_max_rows():
        specification = chart.to_dict(validate=False)
    text = re.sub(
        f'"({_INHERITED})"', rf'"\1{_MARK}"', json.dumps(specification | {"config": _STYLE})
    )
    return vl_convert.vegalite_to_svg(text, allowed_base_urls=[]).replace(_MARK, "")


def write_page(folder: Path, title: str, sections: list[Section]) -> None:
    """Writes report.html, and each chart to plots/."""

    def draw(figure: Figure) -> Markup:
        svg = render_svg(figure.chart)
        write_text(folder / "plots" / f"{figure.name}.svg", svg)
        # Each SVG numbers its gradients and clip paths from zero, and a page shares one set of ids.
        return Markup(re.sub(r'( id="|="url\(#)(?=[^<>]*>)', rf"\g<1>{figure.name}-", svg))

    (folder / "plots").mkdir(parents=True, exist_ok=True)
    environment = Environment(
        loader=PackageLoader("robustock", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html.jinja").render(
        title=title,
        sections=[section for section in sections if section.blocks or section.lead],
        draw=draw,
        kind=lambda block: type(block).__name__,
        version=version("robustock"),
    )
    write_text(folder / "report.html", page)
