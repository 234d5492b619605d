"""Tuned base stock against the best known cost, on every problem of tests/reference/optima/."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from optima import TABLES, TERMS, excess, problems


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=TABLES + TERMS)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--method", default="base_stock")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for table in options.tables:
            cases, shares = list(problems(table)), []
            results = pool.map(partial(excess, runs=options.runs, method=options.method), cases)
            for case, (share, error) in zip(cases, results, strict=True):
                print(f"  {case.name}: {share:+.2%} ± {error:.2%}", flush=True)
                shares.append(share)
            mean, most = np.mean(shares), max(shares)
            print(f"{table}, {len(cases)} problems: mean {mean:+.2%}, most {most:+.2%}")


if __name__ == "__main__":
    main()
