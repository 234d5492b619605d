"""This module prepares what the page's script needs to draw a chart anew for the reader's
choice.
"""

from typing import Any

import polars as pl

from robustock.report.content import Figure
from robustock.report.drawing import marked

_KEYS = ("for_distribution", "for_policy", "note")
_SINGLE_PANEL = {"width": 560, "height": 280}


def live_chart(figure: Figure, specification: dict[str, Any], has_choices: bool) -> dict[str, Any]:
    """The title goes into a caption, where it can wrap on a narrow screen."""
    title = figure.chart.title
    notes = [title.subtitle] if isinstance(title.subtitle, str) else title.subtitle
    chart = {key: value for key, value in specification.items() if key != "title"}
    cases = figure.cases if has_choices else None
    if has_choices and chart.get("facet", {}).get("field") == "demand_title":
        if "transform" in chart:  # the last note says which panels the picture leaves out
            notes = notes[:-1]
        note = pl.concat_str(pl.lit("Under "), "demand_title", pl.lit(f". {' '.join(notes)}"))
        cases = figure.chart.data.with_columns(for_distribution="distribution", note=note)
        chart = chart["spec"] | _SINGLE_PANEL | {key: chart[key] for key in ("$schema", "config")}
    live = {"title": title.text, "note": " ".join(notes), "spec": chart, "cases": []}
    if cases is None:
        return live
    chart.pop("datasets", None)
    keys = [key for key in _KEYS if key in cases.columns]
    rows = cases.select(*keys, *figure.chart.data.columns)
    rows = rows.with_columns(pl.col(pl.Float64).round_sig_figs(6).fill_nan(None))
    groups = rows.partition_by(keys, as_dict=True, include_key=False, maintain_order=True)
    live["cases"] = [
        dict(zip(keys, values, strict=True)) | {"columns": marked(own.to_dict(as_series=False))}
        for values, own in groups.items()
    ]
    return live
