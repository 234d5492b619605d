"""Putting a policy to work: today's orders, planning anew, the backtest, the worst case."""
