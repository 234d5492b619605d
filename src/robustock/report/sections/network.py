"""This module draws the network, with goods flowing from left to right."""

from collections import Counter
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from robustock.chain.network import Chain
from robustock.report.charts import PALETTE
from robustock.report.content import Figure

_KINDS = {"Outside supplier": "#999999", "Node": PALETTE[0], "Node with customers": PALETTE[1]}
_ROW, _WIDTH = 58, 860


def network_figure(chain: Chain) -> Figure:
    places, arrows = _layout(chain)
    rows = max(Counter(place["column"] for place in places).values())
    height = min(_ROW * rows, 1400) + 20
    named = height / rows > 24 and max(place["column"] for place in places) < 12

    def position(x: str, y: str) -> dict[str, Any]:
        return {
            "x": alt.X(f"{x}:Q", axis=None, scale=alt.Scale(domain=[0, 1])),
            "y": alt.Y(f"{y}:Q", axis=None, scale=alt.Scale(domain=[1, 0])),
        }

    lanes, nodes = alt.Chart(pl.DataFrame(arrows)), alt.Chart(pl.DataFrame(places))
    scale = alt.Scale(domain=list(_KINDS), range=list(_KINDS.values()))
    layers = [
        lanes.mark_rule(color="#aaa").encode(**position("x", "y"), x2="x2:Q", y2="y2:Q"),
        nodes.mark_circle(size=260 if named else 30, opacity=1).encode(
            **position("x", "y"), color=alt.Color("kind:N", title=None, scale=scale)
        ),
    ]
    if named:
        layers += [
            nodes.mark_text(dy=19, fontSize=12, limit=160).encode(
                **position("x", "y"), text="name:N"
            ),
            lanes.mark_text(dy=-8, color="#555").encode(
                **position("label_x", "label_y"), text="delay:N"
            ),
        ]
    title = alt.Title(
        f"The network, over {chain.horizon} periods",
        subtitle="Goods flow from left to right. On each lane: periods from order to arrival.",
    )
    chart = alt.layer(*layers).properties(width=_WIDTH, height=height, title=title)
    return Figure("network", chart)


def _layout(chain: Chain) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    places: list[dict[str, Any]] = [
        {"name": node.name, "column": 1, "kind": "Node with customers" if node.demand else "Node"}
        for node in chain.nodes
    ]
    sources = []
    for lane in chain.lanes:
        for source, _ in lane.takes:
            customer = places[lane.node]
            customer["column"] = max(customer["column"], places[source]["column"] + 1)
    for lane in chain.lanes:
        if lane.supplier is None:
            column = places[lane.node]["column"] - 1
            places.append({"name": lane.name, "column": column, "kind": "Outside supplier"})
        sources += [(lane, places[source], pieces) for source, pieces in lane.takes or [(-1, 1)]]

    sizes, filled = Counter(place["column"] for place in places), Counter[int]()
    for place in places:
        column = place["column"]
        place["x"] = (column + 0.5) / (max(sizes) + 1)
        place["y"] = (filled[column] + 0.45) / sizes[column]
        filled[column] += 1

    arrows = []
    for lane, start, pieces in sources:
        end, times = places[lane.node], np.flatnonzero(lane.lead_time_weights)
        delay = str(chain.arrival_delay(lane))
        if times.size:
            delay = "{} to {}".format(*times[[0, -1]] + chain.departure_delay(lane))
        arrows.append(
            {
                **{axis: start[axis] for axis in "xy"},
                **{f"{axis}2": end[axis] for axis in "xy"},
                **{f"label_{axis}": 0.4 * start[axis] + 0.6 * end[axis] for axis in "xy"},
                "delay": delay + f" (takes {pieces:g})" * bool(lane.components),
            }
        )
    return places, arrows
