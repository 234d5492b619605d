"""Items of a catalogue, ordered for without a plan file."""

import numpy as np

from robustock.chain.item import Item
from robustock.engine.step import State
from robustock.forecast.prediction import Prediction
from robustock.operate.replenishment import replenish
from robustock.policies.projected.batch import Batch, Setting


def predicted(mean, std, family="gamma", lift=1.0):
    """Demand whose periods are independent."""
    mean, std, lift = (np.full(30, each, float) for each in (mean, std, lift))
    return Prediction(mean=mean, std=std, gain=0.0, coming_lift=lift, distribution=family)


def poisson(mean):
    return predicted(mean, mean**0.5, "negative_binomial")


def shop(**keys):
    return {"holding_cost": 1, "backlog_cost": 9, "order_multiple": 1} | keys


def item(loses_sales=False, name="tea", **nodes):
    """Every node but the hub sells, and its series has its name."""
    series = [None if node == "hub" else node for node in nodes]
    has_target = any(keys.get("fill_rate") for keys in nodes.values())
    return Item(name, None, nodes, series, "lost_sales" if loses_sales else "ration", has_target)


def replenished(item, predictions, stock, arriving=(), paths=40_000, **setting):
    """`arriving` is by period, at the last node."""
    batch, coming = Batch([item], [Setting(**setting)]), np.zeros((len(stock), 30, 1))
    coming[-1, : len(arriving), 0] = arriving
    state = State.start(batch.terms, np.array(stock)[:, None], coming)
    return replenish(batch, state, batch.demands({"smoothing": predictions}, paths), 0)


def orders(*arguments, **keys):
    return replenished(*arguments, **keys).orders[:, 0]
