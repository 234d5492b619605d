"""This module defines the kinds of chart.

Columns have fixed names; users' text is only ever data.
"""

from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import polars as pl

from robustock.report.content import thinned

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333", "#999933"]
MOST_PANELS = 12
Z_95 = 1.96


@dataclass(frozen=True)
class Levels:
    """This is a column of names, in the order in which to show them."""

    column: str
    title: str
    order: list[str]

    @classmethod
    def of(cls, table: pl.DataFrame, column: str, title: str) -> "Levels":
        return cls(column, title, table[column].unique(maintain_order=True).to_list())


@dataclass(frozen=True)
class Measure:
    column: str
    title: str
    format: str = ",~r"
    zero: bool = False
    error: str | None = None  # the column of its standard error
    is_logarithmic: bool = False


class Canvas:
    """This holds the data and the titles of one chart.

    Its subtitle says what the chart leaves out.
    """

    def __init__(self, table: pl.DataFrame, title: str, *subtitle: str) -> None:
        self.table, self.title, self.subtitle = table, title, list(subtitle)

    def limit(self, levels: Levels, most: int) -> Levels:
        present = set(self.table[levels.column])
        order = [level for level in levels.order if level in present]
        shown = thinned(order, most)
        if len(shown) < len(order):
            self.subtitle.append(f"{levels.title}: {len(shown)} of {len(order)} are shown.")
        self.table = self.table.filter(pl.col(levels.column).is_in(shown))
        return replace(levels, order=shown)

    def colour(self, levels: Levels) -> Any:
        shown = self.limit(levels, len(PALETTE)).order
        # Where the colours suffice for all, a level has the same one in every chart.
        owners = levels.order if len(levels.order) <= len(PALETTE) else shown
        scale = alt.Scale(domain=shown, range=[PALETTE[owners.index(each)] for each in shown])
        return alt.Color(f"{levels.column}:N", title=levels.title, scale=scale)

    def across(self, levels: Levels) -> Any:
        levels = self.limit(levels, 16)
        axis = alt.Axis(labelAngle=-35 if len(levels.order) <= 8 else -90, labelOverlap=False)
        scale = alt.Scale(domain=levels.order)
        return alt.X(f"{levels.column}:N", title=levels.title, scale=scale, axis=axis)

    def finish(
        self,
        layers: list[Any],
        columns: list[str],
        panels: Levels | None,
        height: int = 190,
        own_scales: bool = False,
    ) -> Any:
        """`columns` are those that the layers show. No others go into the chart."""
        whole, is_demand = self.table, bool(panels and panels.column == "demand_title")
        panels = panels and self.limit(panels, MOST_PANELS)
        count = len(panels.order) if panels else 1
        across = 2 if count in (4, 8, 10) else min(count, 3)
        size: Any = {"width": {1: 560, 2: 360, 3: 260}.get(across, 560), "height": height}
        if panels:
            columns = [*columns, panels.column, *(["distribution"] if is_demand else [])]
        # The reader can choose a distribution that the picture has no panel for.
        data = (whole if is_demand else self.table).select(dict.fromkeys(columns).keys())
        # Altair copies a chart in each of its methods, so all is given to the constructors.
        title = alt.Title(self.title, subtitle=self.subtitle)
        if not panels:
            return alt.LayerChart(data=data, layer=layers, title=title, **size)
        facet = alt.Facet(f"{panels.column}:N", title=None, sort=panels.order)
        spec = alt.LayerChart(layer=layers, **size)
        chart: Any = alt.FacetChart(data=data, spec=spec, facet=facet, columns=across, title=title)
        if len(data) > len(self.table):
            chart.transform = [{"filter": {"field": panels.column, "oneOf": panels.order}}]
        resolve = {"scale": {"y": "independent"}} if own_scales else {}
        if count % across:  # or axes would dangle under the empty panels
            resolve["axis"] = {"x": "independent", "y": "independent"}
        chart.resolve = resolve or alt.Undefined
        return chart


def upward(measure: Measure) -> Any:
    scale, axis = alt.Scale(zero=measure.zero), alt.Axis(format=measure.format, tickCount=6)
    return alt.Y(f"{measure.column}:Q", title=measure.title, scale=scale, axis=axis)


def sideways(measure: Measure) -> Any:
    step = 1 if measure.format == "d" else alt.Undefined
    axis = alt.Axis(format=measure.format, tickCount=6, tickMinStep=step)
    scale = alt.Scale(zero=measure.zero, nice=measure.column != "period")
    if measure.is_logarithmic:
        scale = alt.Scale(type="log")
    return alt.X(f"{measure.column}:Q", title=measure.title, scale=scale, axis=axis)


def hover(*fields: Levels | Measure) -> list[Any]:
    return [
        alt.Tooltip(f"{each.column}:N", title=each.title or " ")
        if isinstance(each, Levels)
        else alt.Tooltip(
            f"{each.column}:Q",
            title=each.title,
            format={",~r": ",.5~r", ".0%": ".1%"}.get(each.format, each.format),
        )
        for each in fields
    ]


def lines(
    canvas: Canvas,
    x: Levels | Measure,
    y: Measure,
    colour: Levels,
    panels: Levels | None = None,
    *,
    points: bool = True,
    own_scales: bool = False,
    labelled: bool = False,
    marked: str | None = None,
) -> Any:
    """A row without x is a dashed level line. If `labelled`, points carry the column `label`.

    An upright line stands where the column `marked` is true.
    """
    across = canvas.across(x) if isinstance(x, Levels) else sideways(x)
    shown: list[Levels | Measure] = [colour, x, y]
    shade, columns, layers = canvas.colour(colour), [each.column for each in shown], []
    base = alt.Chart().encode(color=shade)
    placed = base.transform_filter(f"isValid(datum.{x.column})").encode(across)
    if y.error:
        margin = Z_95 * pl.col(y.error).fill_null(0)
        canvas.table = canvas.table.with_columns(
            margin=margin, low=pl.col(y.column) - margin, high=pl.col(y.column) + margin
        )
        canvas.subtitle.append("A band, often too thin to see, is the mean's 95% interval.")
        band = placed.mark_area(opacity=0.2).encode(upward(replace(y, column="low")), y2="high:Q")
        shown, layers = [*shown, Measure("margin", "± (95%)", ",.2~r")], [band]
        columns += ["margin", "low", "high"]
    layers.append(placed.mark_line(point=points).encode(upward(y), tooltip=hover(*shown)))
    if labelled:
        marks = placed.mark_text(dx=4, dy=-7, align="left", fontSize=10)
        layers.append(marks.encode(upward(y), text="label:N"))
        columns.append("label")
    if marked:
        upright = alt.Chart().transform_filter(f"datum.{marked}").encode(across)
        layers.insert(0, upright.mark_rule(color="#555", strokeDash=[4, 4]))
        columns.append(marked)
    if canvas.table[x.column].has_nulls():
        level = base.transform_filter(f"!isValid(datum.{x.column})")
        level = level.encode(upward(y), tooltip=hover(colour, y))
        layers.append(level.mark_rule(strokeDash=[5, 3], strokeWidth=2))
    return canvas.finish(layers, columns, panels, 260 if labelled else 190, own_scales)


def scatter(canvas: Canvas, x: Measure, y: Measure, colour: Levels, panels: Levels) -> Any:
    """Draw a dot for each row with a y, and lines through the rows with the column `bound`."""
    bound = replace(y, column="bound")
    base = alt.Chart().encode(sideways(x), canvas.colour(colour))
    dot = base.transform_filter(f"isValid(datum.{y.column})").mark_circle(size=14, opacity=0.55)
    line = base.transform_filter("isValid(datum.bound)").mark_line(strokeWidth=2)
    layers = [
        dot.encode(upward(y), tooltip=hover(colour, x, y)),
        line.encode(upward(bound), tooltip=hover(colour, x, replace(bound, title="At most"))),
    ]
    canvas.table = canvas.table.with_columns(pl.col(pl.Float64).round_sig_figs(5))
    return canvas.finish(layers, [colour.column, x.column, y.column, "bound"], panels, 230)


def trade_off(canvas: Canvas, x: Measure, y: Measure, colour: Levels, kinds: Levels) -> Any:
    """Draw a dot for the first kind, and for the second an arrow, since its true x may lie further
    right.

    Needs the column `policy`. Points with a `label` are ringed and named.
    """
    across, up = sideways(x), upward(y)
    across["scale"]["padding"] = up["scale"]["padding"] = 36
    base, shade = alt.Chart().encode(across, up), canvas.colour(colour)
    shapes = alt.Scale(domain=kinds.order, range=["circle", "triangle-right"])
    shape = alt.Shape(f"{kinds.column}:N", title=kinds.title, scale=shapes)
    named = base.transform_filter("isValid(datum.label)")
    layers = [
        named.mark_point(size=380, color="#333", strokeWidth=1),
        base.mark_point(size=110, filled=True, opacity=0.85).encode(
            shade, shape, tooltip=hover(Levels("policy", "Policy", []), y, x, kinds)
        ),
        named.mark_text(dy=20, fontSize=12, fontWeight="bold").encode(text="label:N"),
    ]
    columns = [x.column, y.column, colour.column, kinds.column, "label", "policy"]
    return canvas.finish(layers, columns, None, height=300)


def dots(canvas: Canvas, x: Measure, y: Levels, colour: Levels) -> Any:
    y = canvas.limit(y, 40)
    rows = alt.Y(
        f"{y.column}:N",
        title=None,
        scale=alt.Scale(domain=y.order),
        axis=alt.Axis(grid=True, labelLimit=340),
    )
    shade = canvas.colour(colour)
    shape = alt.Shape(
        f"{colour.column}:N", title=colour.title, scale=alt.Scale(domain=colour.order)
    )
    layer = alt.Chart().mark_point(size=70, strokeWidth=2)
    layer = layer.encode(sideways(x), rows, shade, shape, tooltip=hover(y, colour, x))
    return canvas.finish(
        [layer], [x.column, y.column, colour.column], None, height=22 * len(y.order)
    )


def heat_map(canvas: Canvas, x: Levels, y: Levels, panels: Levels) -> Any:
    """Draw a heat map from the columns `excess` (a share, for the colour) and `label`."""
    y = canvas.limit(y, 20)
    across = canvas.across(x)
    base = alt.Chart().encode(
        across, alt.Y(f"{y.column}:N", title=y.title, scale=alt.Scale(domain=y.order[::-1]))
    )
    fill = alt.Color(
        "excess:Q",
        title=["Mean cost above", "the best"],
        scale=alt.Scale(range=["#f7fbff", "#5aa2d4"], domainMin=0),
        legend=alt.Legend(format=".0%"),
    )
    cost, excess = Levels("label", "Mean cost", []), Measure("excess", "Above the best", ".1%")
    base = base.encode(tooltip=hover(x, y, cost, excess))
    layers = [base.mark_rect(stroke="white").encode(fill)]
    longest = max(map(len, canvas.table["label"]))
    if canvas.table[x.column].n_unique() * longest <= 48:
        layers.append(base.mark_text(fontSize=10).encode(text="label:N"))
    return canvas.finish(
        layers, [x.column, y.column, "excess", "label"], panels, height=min(30 * len(y.order), 260)
    )


def bands(canvas: Canvas, title: str, panels: Levels) -> Any:
    """Draw bands from the columns `period`, `q05`, `q50` and `q95`."""
    period, line = Measure("period", "Period", "d"), Measure("q50", title, zero=True)
    ends = Measure("q05", "Band from"), Measure("q95", "Band to")
    base = alt.Chart().encode(sideways(period))
    band = base.mark_area(opacity=0.25, color=PALETTE[0])
    layers = [
        band.encode(upward(Measure("q05", title, zero=True)), y2="q95:Q"),
        base.mark_line(color=PALETTE[0]).encode(upward(line), tooltip=hover(period, line, *ends)),
    ]
    return canvas.finish(layers, ["period", "q05", "q50", "q95"], panels, height=150)
