"""A report is one HTML page that needs no network.

It reads without its script, which adds the controls.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import vl_convert
from markupsafe import Markup

from robustock.files.storage import write_text
from robustock.report.content import Block, Choices, Figure, Folded, Listing, Section, T
from robustock.report.drawing import specify, write_picture
from robustock.report.latex import latex_table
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
    """Write report.html, and each chart to plots/ as SVG and in `formats`. Return the sections.

    The format tex is for the tables, which go to tables/.
    """
    renderer, charts, made = renderer or Renderer(), {}, []
    for section in sections:
        made.append(section)
        for _, figure in _find(Figure, section.blocks):
            renderer.submit(figure.name, specification := specify(figure.chart))
            charts[figure.name] = live_chart(figure, specification, has_choices=bool(choices))
    vega = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    pictures = renderer.pictures()
    (folder / "plots").mkdir(parents=True, exist_ok=True)
    for name, kind in itertools.product(pictures, {"svg", *formats} - {"tex"}):
        write_picture(folder / "plots" / f"{name}.{kind}", pictures[name])
    tables = _named_tables(made)
    if "tex" in formats:
        for name, listing in tables.items():
            write_text(folder / "tables" / f"{name}.tex", latex_table(listing))
    table_names = {id(listing): name for name, listing in tables.items()}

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
        table_name=lambda listing: table_names[id(listing)],
        kind=lambda block: type(block).__name__,
        vega=Markup(vega),
        script="page.js",
    )
    write_text(folder / "report.html", page)
    return made


def _find(kind: type[T], blocks: list[Block], title: str = "") -> Iterator[tuple[str, T]]:
    """Yield the blocks of a kind, each with the title under which it is folded away."""
    for block in blocks:
        if isinstance(block, kind):
            yield title, block
        elif isinstance(block, Folded):
            yield from _find(kind, block.blocks, block.title)


def _named_tables(sections: list[Section]) -> dict[str, Listing]:
    """Name each table by its section and caption, and among like ones by its first heading."""
    found = [
        (_file_name(section.title, listing.caption or title), listing)
        for section in sections
        for title, listing in _find(Listing, section.blocks)
    ]
    shared, seen, named = Counter(name for name, _ in found), Counter[str](), {}
    for name, listing in found:
        if shared[name] > 1:
            name = f"{name}-{_file_name(listing.header[0])}"
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name}--{seen[name]}"] = listing
    return named


def _file_name(*titles: str) -> str:
    """What follows a colon is left out, since it is a count that changes with the results."""
    text = " ".join(title.partition(":")[0] for title in titles)
    return "-".join(re.findall("[a-z0-9]+", text.lower()))[:100] or "table"
