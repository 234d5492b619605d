"""What happens to goods in a period, for each way of dealing with a shortage."""

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain


class Shipping:
    """The paper's way: a short node borrows, and ships on time. Arrays are by period and run."""

    def __init__(self, chain: Chain, draws: dynamics.Realizations) -> None:
        self.chain = chain
        self.due = dynamics.demand_due(chain, draws.demand)
        self.arriving = np.repeat(dynamics.in_transit(chain)[:, :, None], draws.runs, axis=2)
        self.asked, self.lost = np.zeros((2, *self.due.shape))
        self.shipped = np.zeros((len(chain.lanes), chain.horizon, draws.runs))
        self.stock = draws.initial_stock.astype(float)  # on hand, less what is owed
        self.found = np.zeros_like(self.stock)  # by all counts so far; negative if missing

    def place(self, period: int, orders: Array) -> None:
        for index, lane in enumerate(self.chain.lanes):
            leaves = period + self.chain.departure_delay(lane)
            if leaves < self.chain.horizon:
                self.shipped[index, leaves] = orders[index]
                if lane.supplier is not None:
                    self.asked[lane.supplier, leaves] += orders[index]

    def move(self, period: int) -> None:
        for index in range(len(self.chain.lanes)):
            self._send(index, period)
        self.stock += self.arriving[:, period] - self.due[:, period] - self.asked[:, period]

    def count(self, counted: Array) -> Array:
        """Sets each node's stock to what was counted, unless that is NaN. Returns the change."""
        change = np.nan_to_num(counted[:, None] - self.stock)
        self.stock += change
        self.found += change
        return change

    def _send(self, index: int, period: int) -> None:
        lane = self.chain.lanes[index]
        if period + lane.lead_time < self.chain.horizon:
            self.arriving[lane.node, period + lane.lead_time] += self.shipped[index, period]


class Rationing(Shipping):
    """A node ships what it has, shared in proportion to what it owes. The rest follows late."""

    def __init__(self, chain: Chain, draws: dynamics.Realizations, *, lose_sales: bool) -> None:
        super().__init__(chain, draws)
        self.lose_sales = lose_sales
        self.on_hand = self.stock.copy()
        self.owed_outside = np.zeros_like(self.stock)
        self.owed = np.zeros((len(chain.lanes), draws.runs))

    def count(self, counted: Array) -> Array:
        change = super().count(counted)
        self.on_hand += change
        return change

    def move(self, period: int) -> None:
        # Suppliers come first, so that a lead time of 0 delivers within the period.
        for node in range(len(self.chain.nodes)):
            for index in self.chain.lanes_into(node):
                self._send(index, period)
            lanes = self.chain.lanes_out_of(node)
            self.on_hand[node] += self.arriving[node, period]
            self.owed[lanes] += self.shipped[lanes, period]
            self.owed_outside[node] += self.due[node, period]
            owed = self.owed_outside[node] + self.owed[lanes].sum(axis=0)
            given = self.on_hand[node].clip(0, owed)
            share = given / np.where(owed > 0, owed, 1)
            self.on_hand[node] -= given
            self.shipped[lanes, period] = share * self.owed[lanes]
            self.owed[lanes] *= 1 - share
            self.owed_outside[node] *= 1 - share
            if self.lose_sales:
                self.lost[node, period], self.owed_outside[node] = self.owed_outside[node], 0
            self.stock[node] = (
                self.on_hand[node] - self.owed_outside[node] - self.owed[lanes].sum(axis=0)
            )
