"""This module works out the order of a node for its own sales."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from robustock.arrays import Array
from robustock.draws import evenly_spread
from robustock.engine.step import State
from robustock.policies.projected.batch import Batch, Demand
from robustock.policies.projected.economic_lots import Cycle
from robustock.policies.projected.lead_times import effective_lead_times
from robustock.policies.projected.newsvendor import Newsvendor, order_leaving
from robustock.policies.projected.parts import holding_of_parts
from robustock.policies.projected.projection import Projection, project
from robustock.policies.projected.proposal import Proposal

_MOST_MISSED = 0.9  # the share of pieces or cycles, however low `caution` is
_CYCLES_PER_PIECE = 2  # cycle service lets this many times the allowed share run out


def for_sales(batch: Batch, node: int, state: State, demand: Demand) -> Proposal:
    """Order for the review period that starts when the order arrives, or for an economic lot."""
    terms, lane = batch.terms, batch.shape.chain.lanes[node]
    has_target, loses_sales = batch.shape.chain.nodes[node].fill_rate, batch.shape.loses_sales
    cycle, paths = Cycle(batch, node, demand.moments), demand.paths.shape[2]
    times = effective_lead_times(batch, node, cycle.reviews, paths) if lane.is_random else None
    projection = project(batch, node, state, demand, lane.lead_time if times is None else times)
    gaps, review = projection.gaps, _review(batch, node)
    if lane.review_period > 1 and (loses_sales or has_target):
        # Goods that come late in the review period do not make up for a sale missed before.
        gaps = np.maximum.accumulate(gaps, axis=1)
    usual, mean_gap = demand.moments.mean[review].sum(axis=0), gaps[:, -1].mean(axis=1)
    drawn = demand.paths[review].sum(axis=0).mean(axis=1)[demand.members]
    unserved = np.minimum(gaps[:, -1].clip(min=0).mean(axis=1) / np.maximum(drawn, 1e-9), 1)

    if has_target:
        newsvendor, wanted = _for_target(batch, node, gaps[:, -1], demand)
    else:
        saleable = projection.saleable
        waste = None if saleable is None else (saleable, _waste_cost(cycle, demand))
        newsvendor = _for_costs(batch, node, gaps, waste)
        wanted = newsvendor.best()
    safety_stock = (wanted - mean_gap).clip(min=0)
    if (has_floor := (floor := terms.node_values("min_stock")[node, 0]) > 0).any():
        wanted = np.where(has_floor, np.maximum(wanted, mean_gap + floor), wanted)
        shift = has_floor * (wanted - newsvendor.best())
        newsvendor = replace(newsvendor, gaps=newsvendor.gaps + shift[:, None])

    size = newsvendor.in_lots(terms.lots[node], wanted, loses_sales * unserved, usual)
    if has_target:
        # However dear a large lot is, a target is not met by an empty shelf.
        size = np.where((unserved > 0.5) & (size == 0), terms.lots[node].above(wanted), size)
    plain = Proposal(
        newsvendor=newsvendor,
        outflow=demand.outflow,
        forecast=demand.outflow.mean[: review.stop].sum(axis=0) - projection.lost,
        unconstrained=wanted,
        safety_stock=safety_stock,
        expiring=projection.expiring,
        rounded=size,
        allowed=size,
    )
    # A supplier's lot is for its customers too.
    if not cycle.fixed_cost.any() or batch.shape.chain.lanes_out_of(node):
        return plain
    least = np.where(has_floor, mean_gap + floor, -np.inf)
    return _in_economic_lots(cycle, plain, projection, gaps, demand, least)


def _in_economic_lots(
    cycle: Cycle, plain: Proposal, projection: Projection, gaps: Array, demand: Demand, least: Array
) -> Proposal:
    """Find the reorder point s and the order-up-to level S. `least` is the order for `min_stock`.

    Both are those of a single review, on gaps that are shifted by where in its cycle the shop is.
    """
    batch, node, reviews = cycle.batch, cycle.node, cycle.reviews[:, None]
    phase, normal = evenly_spread(gaps.shape[2], 2), ndtri(evenly_spread(gaps.shape[2], 3))
    if batch.shape.chain.nodes[node].fill_rate:
        # A cycle runs short at its end, when the stock is up to one review's demand above s.
        # Demand that comes in lumps undershoots s by more.
        lumps = (demand.moments.std**2).mean(axis=0) / np.maximum(2 * cycle.rate, 1e-9)
        at_point = lumps[:, None] - np.outer(cycle.rate * cycle.review, phase)
        point, level = (
            _for_target(batch, node, gaps[:, -1] + shift, demand, cycle.reviews)[1]
            for shift in (at_point, cycle.beyond_cover(reviews - 1, normal))
        )
        if batch.shape.loses_sales:
            # A long cycle may miss more than a review's demand. But an empty shelf falls no
            # further, and would wait for ever, so the shop orders once half of that goes unserved.
            usual = demand.moments.mean[_review(batch, node)].sum(axis=0)
            point = np.maximum(point, order_leaving(np.sort(gaps[:, -1]), usual / 2))
    else:
        # At s, a review costs as much as it would with a whole lot more. S is the cheapest level
        # over all the reviews of a cycle.
        later = cycle.beyond_cover(np.floor(reviews * phase), normal)
        level = _for_costs(batch, node, gaps + later[:, None]).best()
        at_point = _for_costs(batch, node, gaps - np.outer(cycle.lot, phase)[:, None])
        shortage = batch.terms.node_values("backlog_cost")[node, 0] * batch.values("caution")
        shortage /= cycle.review if batch.shape.loses_sales else 1
        point = at_point.best(1 - cycle.surcharge / shortage)
    point = np.minimum(point, plain.unconstrained)
    # A slow item need not provide for the spread of a whole cycle, since it can order sooner.
    level = np.minimum(level, point + cycle.lot)
    point, level = np.array([point, level]) + (least - point).clip(min=0)
    most: Array | float = np.inf
    if projection.saleable is not None:
        # A further piece must be likely to sell, and to save more fixed cost than it wastes.
        saving = cycle.fixed_cost / np.maximum(cycle.lot, 1e-9)
        waste = np.maximum(batch.terms.node_values("waste_cost")[node, 0], 2 * saving + 1e-9)
        most = Newsvendor.of(projection.saleable, saving / waste).best()
    return cycle.in_lots(plain, point, level, point > 1e-9, most)


def _for_costs(
    batch: Batch, node: int, gaps: Array, waste: tuple[Array, Array] | None = None
) -> Newsvendor:
    """Stock costs in every period of the review period. So does a backlog; a sale is lost once.

    A product that is made saves the holding of its parts, whether it is sold or not.
    `waste` holds by path what would be sold of the order, and the cost of each piece beyond that.
    """
    holding = batch.terms.node_values("holding_cost")[node, 0]
    shortage = batch.terms.node_values("backlog_cost")[node, 0] * batch.values("caution")
    (members, periods, paths), saved = gaps.shape, holding_of_parts(batch, node)
    if not waste and (periods == 1 or not batch.shape.loses_sales):
        return Newsvendor.of(gaps.reshape(members, -1), (shortage + saved) / (shortage + holding))
    weights = holding[:, None].repeat(periods, axis=1)
    charged = 1 if batch.shape.loses_sales else periods
    weights[:, -charged:] += shortage[:, None]
    total, gaps, weights = weights.sum(axis=1), gaps.reshape(members, -1), weights.repeat(paths, 1)
    if waste:
        total += waste[1].mean(axis=1)
        gaps, weights = np.hstack([gaps, waste[0]]), np.hstack([weights, waste[1]])
    return Newsvendor.of(gaps, (charged * shortage + periods * saved) / total, weights)


def _waste_cost(cycle: Cycle, demand: Demand) -> Array:
    """Return, by member and path, what an expired piece of today's order adds to all waste.

    A piece that is left over lowers the next order, so it is a loss only if the fresher piece
    would have been sold. That order replaces this review's sales, and its last piece sells if its
    last review has as much demand. Where there are no sales to replace, a piece serves each review
    of its life, and each bears its share. In its last period a piece pays no holding.
    """
    batch, node, life = cycle.batch, cycle.node, cycle.life[:, None]
    waste, holding = (batch.terms.node_values(k)[node].T for k in ("waste_cost", "holding_cost"))
    sales, sells = demand.paths[: cycle.review].sum(axis=0), _sells(batch, node, demand)[:, None]
    lower = np.array([np.searchsorted(np.sort(own), own) for own in sales])
    as_much = 1 - lower[demand.members] / sales.shape[1]
    share = sells * as_much + (1 - sells) * cycle.review / life
    return np.where(life > cycle.review, share * waste, (waste - holding).clip(min=0))


def _review(batch: Batch, node: int) -> slice:
    return slice(batch.shape.chain.lanes[node].lead_time, batch.shape.covers[node])


def _sells(batch: Batch, node: int, demand: Demand) -> Array:
    """Return the chance of any demand in the review period."""
    return demand.paths[_review(batch, node)].any(axis=0).mean(axis=1)[demand.members]


def _for_target(
    batch: Batch, node: int, gaps: Array, demand: Demand, reviews: Array | float = 1
) -> tuple[Newsvendor, Array]:
    """Order what the forecast says that the target needs, and correct that by the safety factor.

    A cycle of several `reviews` runs short only once, and so may miss their share together.
    """
    allowed, moments = 1 - batch.terms.node_values("fill_rate")[node], demand.moments
    missed, gaps = allowed / batch.values("caution"), np.sort(gaps)
    review = _review(batch, node)
    usual = reviews * moments.mean[review].sum(axis=0)
    by_pieces = order_leaving(gaps, np.minimum(missed, _MOST_MISSED) * usual)
    # Cycles without demand do not count, or a slow item would get no stock.
    sells = 1 - (1 - _sells(batch, node, demand)) ** reviews
    served = 1 - np.minimum(missed * _CYCLES_PER_PIECE, _MOST_MISSED) * sells
    by_cycles = Newsvendor(gaps, served).best()
    wanted = np.where(batch.values("safety") == "cycle_service", by_cycles, by_pieces)

    # A series' own spread shows where the last spike was, and its mean where the next may be, so
    # the unit lies between the two. What a promotion leaves over sells slowly, so it counts less.
    mean, std, lift = (
        each[review].mean(axis=0) for each in (moments.mean, moments.std, moments.coming_lift)
    )
    wanted += batch.values("safety_factor") * np.sqrt(np.maximum(std, allowed * mean) * mean / lift)
    # Lots and allocation go by the critical ratio at which this order is the newsvendor's.
    return Newsvendor(gaps, (gaps <= wanted[:, None]).mean(axis=1).clip(0.02, 0.999)), wanted
