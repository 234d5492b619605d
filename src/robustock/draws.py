"""This module holds random draws that simulations and forecasts share."""

import hashlib

import numpy as np

from robustock.arrays import Array


def named_stream(seed: int, *key: str) -> np.random.Generator:
    """Return a stream that depends on nothing but the seed and these names."""
    digest = hashlib.sha256("\0".join(key).encode()).digest()
    return np.random.default_rng([int.from_bytes(digest[:16]), seed])


def evenly_spread(count: int, prime: int) -> Array:
    """Return numbers that fill 0 to 1 evenly. Those of different primes are uncorrelated."""
    return (np.arange(count) * (np.sqrt(prime) - 1) / 2 + 0.5) % 1


def squared_variation(mean: Array, std: Array) -> Array:
    return (std / np.where(mean > 0, mean, 1)) ** 2


def draw_around(
    stream: np.random.Generator, kind: str, mean: Array, std: Array, shape: int | tuple[int, int]
) -> Array:
    """Draw from a gamma or a negative binomial distribution."""
    variation = squared_variation(mean, std)
    if kind == "gamma":
        form = 1 / np.where(variation > 0, variation, 1)
        return np.where(variation > 0, mean * stream.gamma(form, 1 / form, shape), mean)
    # Counts cannot scatter less than Poisson's.
    success = 1 / np.maximum(variation * mean, 1 + 1e-6)
    size = np.where(mean > 0, mean, 1) * success / (1 - success)
    return stream.negative_binomial(size, success, shape) * (mean > 0).astype(float)
