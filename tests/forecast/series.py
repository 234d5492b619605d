"""Made-up sales whose truth is known."""

from datetime import date

import numpy as np


def write_sales(path, **places):
    """Monthly from 2015-01. NaN is written as NA."""
    rows = zip(*places.values(), strict=True)
    lines = [
        f"{date(2015 + t // 12, t % 12 + 1, 1)},{','.join(f'{v:.2f}' for v in row)}"
        for t, row in enumerate(rows)
    ]
    path.write_text("\n".join([f"date,{','.join(places)}", *lines]).replace("nan", "NA"))
    return str(path)


def wave(periods, cycle, swing, phase=0.0):
    return 1 + swing * np.sin(2 * np.pi * (np.arange(periods) / cycle + phase))


def shop(demand, horizon=6, **keys):
    node = {"holding_cost": 1, "backlog_cost": 20, "demand": demand} | keys
    return {"horizon": horizon, "nodes": {"shop": node}}
