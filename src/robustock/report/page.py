"""One HTML page that needs no network. It reads without its script, which adds the controls."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import vl_convert
from markupsafe import Markup

from robustock.files.storage import write_text
from robustock.report.content import Block, Choices, Figure, Folded, Section
from robustock.report.drawing import specify, write_picture
from robustock.report.live import live_chart
from robustock.report.template import fill
from robustock.report.vega import Renderer


def write_page(
    folder: Path,
    title: str,
    sections: Iterable[Section],
    choices: Choices | None = None,
    formats: Sequence[str] = (),
    renderer: Renderer | None = None,
) -> list[Section]:
    """Write report.html, and each chart to plots/ as SVG and in `formats`. Return the sections."""
    renderer, charts, made = renderer or Renderer(), {}, []
    for section in sections:
        made.append(section)
        for figure in _figures(section.blocks):
            renderer.submit(figure.name, specification := specify(figure.chart))
            charts[figure.name] = live_chart(figure, specification, has_choices=bool(choices))
    vega = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    pictures = renderer.pictures()
    (folder / "plots").mkdir(parents=True, exist_ok=True)
    for name, kind in itertools.product(pictures, {"svg", *formats}):
        write_picture(folder / "plots" / f"{name}.{kind}", pictures[name])

    def draw(figure: Figure) -> Markup:
        # Each SVG numbers its gradients and clip paths from zero, and a page shares one set of ids.
        svg = pictures[figure.name]
        return Markup(re.sub(r'( id="|="url\(#)(?=[^<>]*>)', rf"\g<1>{figure.name}-", svg))

    page = fill(
        Path(__file__).with_name("page.html.jinja"),
        title=title,
        sections=[section for section in made if section.blocks or section.lead],
        choices=choices,
        draw=draw,
        charts=charts,
        kind=lambda block: type(block).__name__,
        vega=Markup(vega),
        script="page.js",
    )
    write_text(folder / "report.html", page)
    return made


def _figures(blocks: list[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Folded):
            yield from _figures(block.blocks)
