"""A rule gets to see the stock records, and what can be read off them."""

from functools import lru_cache

import numpy as np

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.engine.step import Flows, State
from robustock.policies.rule import Seen


@lru_cache(1)  # tuning plays one chain hundreds of times
def _known_of(chain: Chain) -> tuple[Uncertainty, Array, list[list[int]]]:
    """Return the uncertain values, the nominal outputs, and the values seen at each moment."""
    uncertainty, moments = Uncertainty(chain), range(chain.horizon + 1)
    revealed = [np.flatnonzero(uncertainty.seen_from == moment).tolist() for moment in moments]
    return uncertainty, dynamics.nominal_purified(chain), revealed


class Observer:
    """This fills `seen` one moment at a time, so that no rule can look ahead.

    Where records are late or wrong, the stocks in `seen` are estimates: the latest report, with
    its known scale taken out, less the demand expected since.
    """

    def __init__(self, chain: Chain, draws: dynamics.Realizations, *, loses_sales: bool) -> None:
        self.chain, self.draws = chain, draws
        self.uncertainty, self._nominal, self._revealed = _known_of(chain)
        shape = len(chain.nodes), chain.horizon + 1, draws.runs
        stock, purified, outflow, lost, wasted, self._true = np.zeros((6, *shape))
        ordered = np.zeros((len(chain.lanes), *shape[1:]))
        deviations = of_demand = np.zeros((self.uncertainty.size, draws.runs))
        self._drawn = None
        if loses_sales and chain.has_exact_records:
            self._drawn, of_demand = self.uncertainty.deviations(draws), deviations.copy()
        self.seen = Seen(deviations, of_demand, stock, purified, outflow, ordered, lost, wasted)
        self._inexact = [
            i for i, node in enumerate(chain.nodes) if node.records.delay or node.records.error
        ]
        # What all counts so far have found, and the same before the last period.
        self._found = self._found_before = np.zeros_like(draws.initial_stock)
        self._is_counted = False
        self._true[:, 0] = draws.initial_stock
        self._report(0, draws.initial_stock)
        self.seen.outflow[:, 0] = self.seen.stock[:, 0]

    def note_count(self, found: Array) -> None:
        """Take note of what a count at the end of the period has added to each stock."""
        self._found, self._is_counted = self._found + found, True

    def note_waste(self, period: int, wasted: Array) -> None:
        """Like a count, waste changes the stock but is no demand."""
        self.seen.wasted[:, period + 1] = wasted
        self.note_count(-wasted)

    def note_ages(self, state: State) -> None:
        for node in self.chain.perishable:
            life = min(self.chain.nodes[node].shelf_life or 0, self.chain.horizon + 1)
            self.seen.lasting[node] = state.lasting(node, life)

    def close_period(
        self, period: int, orders: Array, demand: Array, stock: Array, flows: Flows
    ) -> None:
        seen, moment = self.seen, period + 1
        seen.lost[:, moment] = flows.lost
        np.subtract(self._true[:, period], demand - flows.lost, out=self._true[:, moment])
        np.add(seen.ordered[:, period], orders, out=seen.ordered[:, moment])
        self._report(moment, stock)
        seen.outflow[:, moment] = seen.purified[:, period] - seen.purified[:, moment] + flows.asked
        if self._is_counted:
            # What a count finds belongs to the stock, but is no negative demand.
            seen.outflow[:, moment] -= self._found_before
            self._found_before = self._found
            seen.purified[:, moment] += self._found

    def _report(self, moment: int, stock: Array) -> None:
        seen = self.seen
        seen.purified[:, moment], seen.stock[:, moment] = self._true[:, moment], stock
        for node in self._inexact:
            seen.purified[node, moment] = self._nominal[node, moment]
        for value in self._revealed[moment]:
            if not self.uncertainty.is_hidden[value]:
                seen.deviations[value] = self._read(value, moment)
            if self._drawn is not None:
                seen.demand_deviations[value] = self._drawn[value]
        for node in self._inexact:
            records = self.chain.nodes[node].records
            if records.delay <= moment < self.chain.horizon:
                seen.purified[node, moment] += (
                    self._purified_report(node, moment - records.delay) / records.scale
                )
            seen.stock[node, moment] += seen.purified[node, moment] - self._true[node, moment]

    def _purified_report(self, node: int, moment: int) -> Array:
        """Return the purified report less its nominal value."""
        report = self.chain.nodes[node].records.scale * (
            self._true[node, moment] - self._nominal[node, moment]
        )
        if self.draws.record_error is None or node not in self.chain.miscounted:
            return report
        return report + self.draws.record_error[self.chain.miscounted.index(node), moment]

    def _read(self, value: int, now: int) -> Array:
        uncertainty, node = self.uncertainty, int(self.uncertainty.node[value])
        moment = now - self.chain.nodes[node].records.delay
        if uncertainty.is_error[value]:
            return self._purified_report(node, moment)
        if uncertainty.is_stock[value]:
            return self._true[node, 0] - uncertainty.centre[value]
        shock = self._true[node, moment - 1] - self._true[node, moment] - uncertainty.centre[value]
        if weights := self.chain.demands[node].carryover[: uncertainty.period[value]]:
            earlier = self.seen.deviations[value - len(weights) : value]
            shock -= np.einsum("j,jr->r", weights[::-1], earlier)
        return shock
