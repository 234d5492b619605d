"""An own rule for horizon.yaml. It gets a robustock.State, and returns each node's order."""


def cover(state):
    """Order up to 8 pieces for each period of the lead time, and at the shop for one more."""
    orders = {}
    for name, node in state.chain["nodes"].items():
        periods = node["suppliers"][0]["lead_time"] + (name in state.demand)
        orders[name] = 8 * periods - state.stock[name] - state.on_order[name]
    return orders
