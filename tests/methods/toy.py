"""A whole method in one module. test_registry.py copies it into the package."""

from dataclasses import dataclass

import numpy as np

from robustock.files.schema import Amount
from robustock.methods.method import Method
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings


class StandingSettings(Settings):
    pieces: Amount = 1.0


@dataclass(frozen=True)
class StandingOrder:
    order: np.ndarray  # lane, period

    def orders(self, period, seen):
        return self.order[:, period, None]


def find(chain, settings):
    order = np.full((len(chain.lanes), chain.horizon), settings.pieces)
    return Policy(chain, settings, "optimal", rule=StandingOrder(order))


METHODS = [
    Method(
        name="standing",
        title="Standing order",
        description="The same order in every period.",
        rank=0,
        find=find,
        read_rule=lambda stored: StandingOrder(stored["order"].nominal),
        settings=StandingSettings,
        axes={"pieces": lambda pieces: f"{pieces:g} pieces"},
    )
]
