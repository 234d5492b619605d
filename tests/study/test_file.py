import json

import jsonschema
import pytest
import yaml
from networks import REFERENCE, ROOT
from running import small_study

from robustock import InputError
from robustock.study.planning.file import load_study
from robustock.study.planning.json_schemas import json_schemas


@pytest.fixture
def plan(tmp_path):
    def plan(study, **overrides):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
        return load_study([tmp_path / "study.yaml"], overrides)

    return plan


def test_only_the_chain_is_required(plan):
    made = plan({"chain": str(REFERENCE / "chains" / "step.yaml")})
    assert [entry["control"] for entry in made.policies.values()] == ["RC", "AARC"]
    assert len(made.scenarios) == 1


def test_overrides_may_be_text(plan):
    assert plan(small_study(), seed="7", alphas=["1e0"]).name == plan(small_study(seed=7)).name


def test_ranges_scale_and_override_node_by_node(plan):
    ranges = {"r": {"scale": 0.5, "nodes": {"shop": {"demand": {"low": 0, "high": 8}}}}}
    made = plan(small_study(normal_ranges=ranges))
    (entry,) = made.policies.values()
    shop = made.chains[entry["chain"]]["nodes"]["shop"]
    assert (shop["demand"]["low"], shop["demand"]["high"]) == (2, 6)
    assert shop["initial_stock"] == {"low": 8.5, "high": 9.5}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"methods": ["arc"]}, r"methods\[1\]: .*did you mean 'aarc'"),
        ({"alphas": [1, 1.0]}, "listed twice"),
        ({"alphas": [-1]}, "at least 0"),
        ({"alphas": {"a": {"holdng": 1}}}, "alphas.a.holdng: .*did you mean 'holding'"),
        ({"alphas": [{"holding": {"demand": [1, 2]}}]}, "holding.demand: has 2 values"),
        ({"replications": 0}, "replications: must be at least 1"),
        ({"slack": 0.1}, "switched off"),
        (
            {"normal_ranges": {"r": {"demand": {"low": 5, "high": 4}}}},
            "normal_ranges.r.demand: low",
        ),
        ({"normal_ranges": {"r": {"nodes": {"shp": {}}}}}, "did you mean 'shop'"),
        ({"distributions": {"d": {"kind": "gama"}}}, "did you mean 'gamma'"),
        ({"distributions": {"d": {"demand": {"mean": 3}}}}, "uniform takes low and high, not mean"),
        ({"distributions": {"d": {"kind": "autocorrelated"}}}, "needs a correlation"),
        ({"distributions": {}}, "must not be empty"),
        (
            {"chain": {"horizon": 2, "nodes": {"a": {"supplier": "a"}}}},
            "chain.nodes.a.supplier: .*cycle",
        ),
        (
            {"alphas": list(range(300)), "normal_ranges": dict.fromkeys(range(99))},
            "29,700 variants",
        ),
    ],
)
def test_errors_name_the_key(plan, edit, message):
    with pytest.raises(InputError, match=rf"study\.yaml.*{message}"):
        plan(small_study(**edit))


def test_the_json_schemas_are_current_and_accept_the_examples():
    schemas = json_schemas()
    assert schemas == {file.name: file.read_text() for file in (ROOT / "config/schemas").iterdir()}
    for file in [*(ROOT / "config").rglob("*.yaml"), *REFERENCE.rglob("*.yaml")]:
        data = json.loads(json.dumps(yaml.safe_load(file.read_text()), default=str))
        if "chain" in data:
            assert load_study([file]).policies
        if "chain" in data or "nodes" in data:
            jsonschema.validate(
                data, json.loads(schemas["study.json" if "chain" in data else "chain.json"])
            )
