"""The Gymnasium environments play the same runs as `simulate`."""

import copy
import subprocess
import sys

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from networks import random_network, reference_chain

import robustock

MODES = ["borrow", "ration", "lost_sales"]


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")  # actions are in pieces
@pytest.mark.parametrize("shortage", MODES)
@pytest.mark.parametrize("name", ["test-case", "three-factories", "delays"])
def test_it_passes_check_env(name, shortage):
    env = robustock.Environment(reference_chain(name), shortage=shortage)
    check_env(env, skip_render_check=True)
    assert env.observation_space.shape == (len(env.observation_names),)


@pytest.mark.parametrize("seed", range(9))
def test_an_agent_earns_minus_its_simulated_cost_in_each_run(seed):
    network = random_network(seed)
    network["defaults"] = {"order_multiple": 2 * (seed % 2)}
    chain, shortage, law = robustock.load_chain(network), MODES[seed % 3], {"kind": "gamma"}
    env = robustock.Environment(chain, law, shortage)
    envs = robustock.VectorEnvironment(chain, law, shortage, num_envs=2)
    shape = len(env.observation_names), len(env.action_names)
    weights = np.random.default_rng(seed).normal(0, 0.3, shape)

    def agent(observations):
        return 4 + observations @ weights

    def earned(env, observation):
        total = 0
        for period in range(1, chain.horizon + 1):
            observation, reward, ended, _, _ = env.step(agent(observation))
            assert np.all(ended == (period == chain.horizon))
            total += reward
        return total

    keys = {"chain": chain, "shortage": shortage, "seed": 7, "replications": 4, "utopian": False}
    costs = robustock.simulate(env.advisor(agent), law, **keys).costs
    singly = [earned(env, env.reset(seed=start)[0]) for start in (7, None, None, None)]
    assert singly == pytest.approx(-costs)
    assert earned(envs, envs.reset(seed=7)[0]) == pytest.approx(-costs[:2])
    assert earned(envs, envs.step(envs.action_space.sample())[0]) == pytest.approx(-costs[2:])


def test_the_observation_shows_when_goods_are_due():
    shop = {"lead_time": 2, "in_transit": [3, 4], "initial_stock": 9}
    chain = robustock.load_chain(
        {"horizon": 4, "nodes": {"shop": shop | {"demand": {"low": 0, "high": 9}}}}
    )
    env = robustock.Environment(chain, [[2, 2, 2, 2]])
    assert env.reset()[0].tolist() == [1, 9, 7, 3, 4, 0]
    assert dict(zip(env.observation_names, env.step([5])[0], strict=True)) == {
        "period": 2,
        "stock at shop": 10,
        "on order for shop": 9,
        "due at shop in 0": 4,
        "due at shop in 1": 5,
        "last demand at shop": 2,
    }
    with pytest.raises(robustock.InputError, match="one for each lane"):
        env.step([np.nan])


def test_all_else_works_without_the_extra():
    program = "import sys; sys.modules['gymnasium'] = None; from robustock import *; print(solve)"
    program += "; import robustock; robustock.Environment"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "function solve" in done.stdout
    assert "robustock[gym]" in done.stderr


def test_a_copy_goes_on_as_the_original_does():
    env = robustock.Environment(reference_chain("test-case"))
    env.reset(seed=3)
    twin = copy.deepcopy(env)
    assert twin.step([7, 7, 7])[1] == env.step([7, 7, 7])[1]
    assert twin.reset()[0].tolist() == env.reset()[0].tolist()
