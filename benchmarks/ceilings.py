"""Ceilings on every path: the test case, a bed of 32 serial chains, and the time that prices take.

Policies are trained on runs of their own, and scored on 2,000 others.
"""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
from chains import chain_named

import robustock
from robustock.optimize.responses import find_prices
from robustock.study.planning.file import load_study

AUTO = {"normal_range": "auto"}
DISTRIBUTIONS = {
    "3a": {},
    "3c": {"demand": {"low": 2, "high": 12}, "initial_stock": {"low": 8, "high": 16}},
    "gamma, std 7": {"kind": "gamma", "demand": {"std": 7}},
}


def policies(chain: robustock.Chain, shortage: str) -> list[robustock.Policy]:
    """Return base stock, guarded in the chain's own range, and guarded in the range auto."""
    asked = [("base_stock", {}), ("guarded", {}), ("guarded", AUTO)]
    return [robustock.solve(chain, name, options=own, shortage=shortage) for name, own in asked]


def scored(policy: robustock.Policy, distribution: dict) -> dict:
    summary = robustock.simulate(policy, distribution, utopian=False).summary
    assert summary["ceiling_held_share"] in (None, 1)
    return summary


def cells(base: dict, *guarded: dict) -> str:
    pairs = (f"{each['mean_cost']:,.0f} | {each['mean_ceiling']:,.0f}" for each in guarded)
    return f"{base['mean_cost']:,.0f} | {' | '.join(pairs)}"


def on_the_test_case() -> None:
    print("| Distribution | Base stock | Own range | Its ceiling | auto | Its ceiling |")
    solved = policies(chain_named("test-case"), "borrow")
    for name, distribution in DISTRIBUTIONS.items():
        print(f"| {name} | {cells(*(scored(each, distribution) for each in solved))} |")


def on_the_bed() -> None:
    print("| Chain | Base stock | Own range | Its ceiling | auto | Its ceiling | Its width |")
    ratios, bed = [], load_study([Path(__file__).parents[1] / "config" / "bed.yaml"])
    for instance in bed.instances:
        case, chain = instance.title, bed.chain(instance.own_chain)
        base, *guarded = (scored(each, {}) for each in policies(chain, "ration"))
        print(f"| {case} | {cells(base, *guarded)} | {guarded[1]['range_scale']:g} |", flush=True)
        measures = itertools.product(guarded, ("mean_cost", "mean_ceiling"))
        ratios.append([each[measure] / base["mean_cost"] - 1 for each, measure in measures])
    for name, pick in (("Mean", np.mean), ("Most", np.max)):
        print(f"| {name} above base stock | | {' | '.join(f'{x:.1%}' for x in pick(ratios, 0))} |")


def time_of_prices() -> None:
    print("| Chain | Guarded solve, CPU seconds | Of that, prices | They add |")
    robustock.solve(chain_named("delays"), "guarded")  # imports the solvers
    for name in ("test-case", "seasonal-3x365", "shops-10x52"):
        chain, started = chain_named(name), time.process_time()
        robustock.solve(chain, "guarded")
        whole, started = time.process_time() - started, time.process_time()
        find_prices(chain, "borrow")
        own = time.process_time() - started
        print(f"| {name} | {whole:.1f} | {own:.2f} | {own / (whole - own):.0%} |", flush=True)
        assert own <= (whole - own) / 2


if __name__ == "__main__":
    parts = {"test-case": on_the_test_case, "bed": on_the_bed, "time": time_of_prices}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for part in [parts[only]] if only else parts.values():
        part()
