"""The rule that a planner uses today, which a backtest plays beside ours."""

from typing import NamedTuple


class Current(NamedTuple):
    """A node has either a min and a max, or a cover. All count its stock and its open orders."""

    reorder_point: float | None = None  # it orders when it is at or below this
    order_up_to: float | None = None
    cover: float | None = None  # it orders up to the average sales of so many periods
