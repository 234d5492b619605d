"""An own rule for horizon.yaml. It gets a robustock.State, and returns each node's order."""


def cover(state):
    """Order up to 8 pieces for each period until an order is sold, counting all stock below."""
    orders, position, periods = {}, 0, 1
    left = state.chain["horizon"] - state.period + 1
    for name, node in reversed(state.chain["nodes"].items()):
        position = position + state.stock[name] + state.on_order[name]
        periods += node["suppliers"][0]["lead_time"]
        orders[name] = 8 * periods - position if periods <= left else 0
    return orders
