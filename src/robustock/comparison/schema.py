"""This module holds the keys of a comparison file, and the columns of its table of published
values.
"""

from typing import Literal

from pydantic import Field

from robustock.files.schema import Amount, Count, Name, Number, Strict
from robustock.report.sections.comparison import MEASURE_TITLES


class Exhibit(Strict):
    what: Literal["inputs", "bullwhip", "alphas", "ratio_cdf", "refinement", "local"]
    """The section shows this chart or table of its study."""
    caption: Name | None = None
    """This text stands with the chart or table."""


class Part(Strict):
    title: Name
    """The section has this heading."""
    study: Name
    """The section shows the study of this name."""
    sources: list[Name] = []
    """The section answers these sources in the table of published values."""
    show: list[Exhibit] = []
    """The section also has these charts and tables."""


class ComparisonSpec(Strict):
    title: Name
    """The page has this title."""
    results: Name
    """The page is written to this folder."""
    published: Name
    """This table, relative to the comparison file, holds the published values. Its columns are
    `source`, `policy` (the summary's `control`), `measure` and `value`, and where needed
    `normal_range`, `distribution`, `node`, `reason` and `within` (for a value given as "about").
    """
    published_runs: Count
    """The published averages rest on this many runs. A mean agrees if a z-test at 5% cannot tell it
    from an average of that many of our runs. A share takes a binomial test, and a worst run must
    lie in the central 95% of our worst of that many.
    """
    studies: dict[Name, Name] = Field(min_length=1)
    """These study files are run, each under its name."""
    parts: list[Part]
    """The page has these sections."""
    reasons: dict[Name, Name] = {}
    """The column `reason` of the published values names one of these explanations."""


class Published(Strict):
    source: Name
    policy: Name
    """As in the summary's column `control`. Several, joined by |, give their extreme stock."""
    normal_range: Name | None = None
    distribution: Name | None = None
    node: Name | None = None
    measure: Literal[*MEASURE_TITLES]  # type: ignore[valid-type]
    value: Number
    within: Amount | None = None
    """For a value given as "about". Otherwise its last printed digit sets the tolerance."""
    reason: Name | None = None
