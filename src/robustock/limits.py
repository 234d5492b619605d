"""Input beyond these sizes is refused at once, with its size. All are well above real use."""

HORIZON = 5_000
"""A horizon or a delay has at most this many periods."""
NODES = 1_000
"""A chain has at most this many nodes."""
REPLICATIONS = 100_000_000
"""A simulation has at most this many runs."""
PATH_ROWS = 10_000_000
"""The frame `paths` of a simulation has at most this many rows."""
TRAINING_RUNS = 100_000
"""A rule is tuned on at most this many runs."""
TRAINING_STOCKS = 500_000_000
"""Training runs times periods times nodes come to at most this much."""
TREE_PATHS = 100_000
"""The lower bound uses at most this many paths."""
VARIANTS = 20_000
"""A study has at most this many variants, over all instances."""
SIMULATIONS = 500_000
"""A study has at most this many simulations, over all instances."""
RULE_COEFFICIENTS = 10_000_000
"""One program has at most this many slopes."""
SAMPLE_COEFFICIENTS = 20_000_000
"""The LP of `saa` has at most this many coefficients, enough for about 100 periods."""
NUMBER = 1e18
"""A number is at most this large."""
YAML_BYTES = 20_000_000
"""A YAML file has at most this many bytes."""
YAML_DEPTH = 30
"""A YAML file has at most this many levels."""
YAML_VALUES = 2_000_000
"""A YAML file has at most this many values, once its aliases are expanded."""
