"""A catalogue's rule against the best known cost under fixed costs, shelf lives and late orders."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from plan_optima import GAPS, solvable

if __name__ == "__main__":
    for table, gap in GAPS.items():
        shares = []
        for row in solvable(table):
            shares.append(gap(row))
            print(f"  {', '.join(row.values())}: {shares[-1]:+.2%}", flush=True)
        mean, most = np.mean(shares), max(shares)
        print(f"{table}, {len(shares)} problems: mean {mean:+.2%}, most {most:+.2%}")
