"""The keys of a comparison file, and the columns of its table of published values."""

from typing import Literal

from pydantic import Field

from robustock.files.schema import Amount, Count, Name, Number, Strict
from robustock.report.sections.comparison import MEASURE_TITLES


class Exhibit(Strict):
    what: Literal["inputs", "bullwhip", "alphas", "ratio_cdf", "refinement", "local"]
    caption: Name | None = None


class Part(Strict):
    title: Name
    study: Name
    sources: list[Name] = []
    """The sources in the table of published values that this part answers."""
    show: list[Exhibit] = []


class ComparisonSpec(Strict):
    title: Name
    results: Name
    published: Name
    """A table, relative to this file."""
    published_runs: Count
    """How many runs the published averages rest on."""
    studies: dict[Name, Name] = Field(min_length=1)
    parts: list[Part]
    reasons: dict[Name, Name] = {}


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
