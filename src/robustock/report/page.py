"""One HTML page that needs no network. It reads without its script, which adds the controls."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import vl_convert
from markupsafe import Markup

from robustock.files.storage import write_text
from robustock.report.content import Choices, Figure, Section
from robustock.report.drawing import render_svg, specify, write_picture
from robustock.report.live import live_chart
from robustock.report.template import fill


def write_page(
    folder: Path,
    title: str,
    sections: list[Section],
    choices: Choices | None = None,
    formats: Sequence[str] = (),
) -> None:
    """Writes report.html, and each chart to plots/, as SVG and in these further formats."""
    charts: dict[str, Any] = {}

    def draw(figure: Figure) -> Markup:
        specification = specify(figure.chart)
        svg = render_svg(specification)
        for kind in {"svg", *formats}:
            write_picture(folder / "plots" / f"{figure.name}.{kind}", svg)
        charts[figure.name] = live_chart(figure, specification, has_choices=bool(choices))
        # Each SVG numbers its gradients and clip paths from zero, and a page shares one set of ids.
        return Markup(re.sub(r'( id="|="url\(#)(?=[^<>]*>)', rf"\g<1>{figure.name}-", svg))

    (folder / "plots").mkdir(parents=True, exist_ok=True)
    page = fill(
        Path(__file__).with_name("page.html.jinja"),
        title=title,
        sections=[section for section in sections if section.blocks or section.lead],
        choices=choices,
        draw=draw,
        charts=charts,  # full by the time that the template comes to it
        kind=lambda block: type(block).__name__,
        vega=Markup(vl_convert.javascript_bundle()),  # type: ignore[call-arg]
        script="page.js",
    )
    write_text(folder / "report.html", page)
