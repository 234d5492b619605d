"""What the automatic window costs against the full LP, in guarantee and in mean cost."""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from chains import chain_named

import robustock

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from networks import long_network

NAMED = [("seasonal-3x52", None), ("seasonal-3x52", 2), ("carryover-3x52", None)]
SEEDS, ALPHAS = range(100, 160), (None, 1, 3)


def losses(chain: robustock.Chain, alpha: float | None) -> tuple[float, float] | None:
    """None if the full LP is solved anyway."""
    method = "grc" if alpha else "aarc"
    ours = robustock.solve(chain, method, alpha=alpha)
    if ours.window is None or ours.rule is None:
        return None
    full = robustock.solve(chain, method, alpha=alpha, solver={"window": chain.horizon})
    means = [robustock.simulate(each, utopian=False).costs.mean() for each in (ours, full)]
    return ours.guaranteed_cost / full.guaranteed_cost - 1, means[0] / means[1] - 1


def random_losses(seed: int) -> tuple[float, float] | None:
    return losses(robustock.load_chain(long_network(seed, 48)), ALPHAS[seed % len(ALPHAS)])


def main() -> None:
    for name, alpha in NAMED:
        guarantee, mean = losses(chain_named(name), alpha)
        print(f"{name}, alpha {alpha}: guarantee {guarantee:+.1e}, mean {mean:+.2%}", flush=True)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        guarantees, means = np.transpose(list(filter(None, pool.map(random_losses, SEEDS))))
    print(
        f"{means.size} of {len(SEEDS)} random chains end in a window: guarantee at most "
        f"{guarantees.max():+.1e}, mean {means.mean():+.2%} on average, {means.max():+.2%} at most"
    )


if __name__ == "__main__":
    main()
