"""This module makes a chain a Gymnasium environment, on the engine of every simulation."""

from collections.abc import Callable
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from robustock import limits
from robustock.api.judging import shortage_mode
from robustock.arrays import Array, Mask
from robustock.chain.network import Chain
from robustock.engine.costs import period_costs
from robustock.errors import InputError, at, expect
from robustock.files.schema import whole
from robustock.policies.advisor import Advisor, FunctionRule, State, States
from robustock.simulation.distributions import described
from robustock.simulation.play import Episode
from robustock.simulation.sampling import Sampler


class Environment(gymnasium.Env[Array, Array]):
    """This is a chain as a Gymnasium environment. An episode is the horizon, and a step is a
    period.

    An action has the pieces to order on each lane, which are cut to what is possible. The reward
    is minus the period's cost. After `reset(seed=s)`, the episodes are the runs of `simulate` with
    that seed. It needs the extra `gym`.

    Args:
        chain: `load_chain` returns it.
        distribution: Demand is drawn as in `simulate`. Your own paths are played in turn.
        shortage: The mode is "borrow", "ration" or "lost_sales".
        render_mode: `gymnasium.make` may pass None. There is nothing to render.

    Attributes:
        action_names: These are the lanes, in the order of an action.
        observation_names: These name the numbers of an observation: the period, and by node the
            stock, what is on order, when that is due, and the last demand.

    Raises:
        InputError: An argument is wrong.

    Example:
        >>> env = robustock.Environment(robustock.load_chain("config/chains/test-case.yaml"))
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step([7, 7, 7])
        >>> env.observation_names[0], int(observation[0]), terminated
        ('period', 2, False)
    """

    def __init__(
        self,
        chain: Chain,
        distribution: Any = None,
        shortage: str = "borrow",
        render_mode: None = None,
    ) -> None:
        self._runs = runs = _Runs(chain, distribution, shortage, 1)
        self.action_space, self.observation_space = runs.actions, runs.observations
        self.action_names, self.observation_names = runs.action_names, runs.observation_names

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        return self._runs.reset(seed, self.np_random)[0], {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        observations, rewards = self._runs.step([action])
        return observations[0], float(rewards[0]), self._runs.is_over, False, {}

    def advisor(self, agent: Callable[[Array], Any]) -> Advisor:
        """Return an agent as a function for `guard` or `simulate`.

        The agent gets a row of observations for each run, and returns a row of actions for each.
        """

        def orders(state: State) -> dict[str, Array]:
            observations = _observations(state)
            actions = self._runs.orders(agent(observations), len(observations))
            return dict(zip(self.action_names, actions, strict=True))

        return orders


class VectorEnvironment(VectorEnv[Array, Array, Any]):
    """This plays many episodes of an `Environment` at once, in one array. They all end together.

    Args:
        chain: `load_chain` returns it.
        distribution: Demand is drawn as in `simulate`.
        shortage: The mode is "borrow", "ration" or "lost_sales".
        num_envs: This many episodes are played. The step after their last starts the next ones.

    Raises:
        InputError: An argument is wrong.

    Example:
        >>> chain = robustock.load_chain("config/chains/test-case.yaml")
        >>> envs = robustock.VectorEnvironment(chain, num_envs=100)
        >>> observations, info = envs.reset(seed=1)
        >>> envs.step(envs.action_space.sample())[1].shape
        (100,)
    """

    metadata: ClassVar = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # type: ignore[misc]

    def __init__(
        self, chain: Chain, distribution: Any = None, shortage: str = "borrow", *, num_envs: int
    ) -> None:
        with at("num_envs"):
            self.num_envs = whole(num_envs, 1, limits.TRAINING_RUNS)
        self._runs = runs = _Runs(chain, distribution, shortage, self.num_envs)
        self.single_action_space, self.single_observation_space = runs.actions, runs.observations
        self.action_space = batch_space(runs.actions, self.num_envs)
        self.observation_space = batch_space(runs.observations, self.num_envs)
        self.action_names, self.observation_names = runs.action_names, runs.observation_names

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        return self._runs.reset(seed, self.np_random), {}

    def step(self, actions: Array) -> tuple[Array, Array, Mask, Mask, dict[str, Any]]:
        if self._runs.is_over:
            observations, rewards = self.reset()[0], np.zeros(self.num_envs)
        else:
            observations, rewards = self._runs.step(actions)
        ended = np.full(self.num_envs, self._runs.is_over)
        return observations, rewards, ended, np.zeros_like(ended), {}


class _Runs:
    """Both environments share this. Its arrays have the runs first, as Gymnasium's do."""

    def __init__(self, chain: Chain, distribution: Any, shortage: str, count: int) -> None:
        expect(chain, Chain, "chain")
        self.chain, self.count, self.shortage = chain, count, shortage_mode(shortage)
        self.laws, self.state = described(distribution, chain)[1], States(chain)
        self.sampler: Sampler | None = None
        self.episode: Episode | None = None
        self.action_names = list(map(chain.lane_label, chain.lanes))
        self.observation_names = [
            "period",
            *(f"{what} {node}" for what in ("stock at", "on order for") for node in chain.names),
            *(f"due at {node} in {k}" for node in chain.names for k in range(self.state.ahead)),
            *(f"last demand at {chain.names[node]}" for node in chain.demands),
        ]
        # Agents want a finite space. A larger order is taken all the same.
        ample = 2 * chain.lane_units * (chain.longest_lead + chain.longest_wait + 1)
        ample += chain.lane_values("min_order") + chain.lane_values("order_multiple")
        most = np.minimum(chain.order_limits[0].max(axis=1), ample)
        self.actions = Box(0 * most, most, dtype=np.float64)
        shape = (len(self.observation_names),)
        self.observations = Box(-limits.NUMBER, limits.NUMBER, shape, dtype=np.float64)

    @property
    def is_over(self) -> bool:
        return self.episode is not None and self.episode.period == self.chain.horizon

    def reset(self, seed: int | None, generator: np.random.Generator) -> Array:
        if seed is not None or self.sampler is None:
            seed = int(generator.integers(2**32)) if seed is None else seed
            self.sampler = Sampler(self.chain, self.laws, seed)
        self.episode = Episode(
            self.chain, FunctionRule, self.sampler.draw(self.count), self.shortage
        )
        return _observations(self.state(0, self.episode.observer.seen))

    def step(self, actions: Any) -> tuple[Array, Array]:
        if (episode := self.episode) is None or self.is_over:
            raise InputError("no episode is running; call reset")
        episode.advance(self.orders(actions, self.count))
        paths, now = episode.paths, episode.period
        costs = period_costs(
            episode.terms, paths.orders, paths.stock, paths.lost, now - 1, paths.further
        )
        return _observations(self.state(now, episode.observer.seen)), -costs.sum(axis=0)

    def orders(self, actions: Any, runs: int) -> Array:
        """Return them by lane and run."""
        orders, lanes = np.asarray(actions, dtype=float), len(self.action_names)
        is_flat = orders.shape == (runs,) and lanes == 1
        if not (is_flat or orders.shape == (runs, lanes)) or not np.isfinite(orders).all():
            raise InputError(f"an action must be {lanes} finite orders, one for each lane")
        return orders.reshape(runs, lanes).T


def _observations(state: State) -> Array:
    stock = np.array(list(state.stock.values()))
    last = [past[-1] if len(past) else 0 * stock[0] for past in state.demand.values()]
    period = np.full_like(stock[0], state.period)
    return np.vstack([period, stock, *state.on_order.values(), *state.arriving.values(), *last]).T
