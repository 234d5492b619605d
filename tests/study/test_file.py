import json
import re
import subprocess
import sys

import jsonschema
import pytest
import yaml
from networks import REFERENCE, ROOT
from running import small_study

import robustock
from robustock import InputError
from robustock.study.plan import Plan
from robustock.study.planning.file import load_study


@pytest.fixture
def plan(tmp_path):
    def plan(study, **overrides):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
        return load_study([tmp_path / "study.yaml"], overrides)

    return plan


def test_only_the_chain_is_required(plan):
    made = plan({"chain": str(REFERENCE / "chains" / "step.yaml")})
    assert [variant.title() for variant in made.variants] == ["RC", "AARC"]
    assert len(made.instances[0].scenarios) == 1


def test_overrides_may_be_text(plan):
    assert plan(small_study(), seed="7", alphas=["1e0"]).name == plan(small_study(seed=7)).name


def test_ranges_scale_and_override_node_by_node(plan):
    ranges = {"r": {"scale": 0.5, "nodes": {"shop": {"demand": {"low": 0, "high": 8}}}}}
    made = plan(small_study(normal_ranges=ranges))
    (variant,) = made.variants
    shop = made.chains[variant.chain]["nodes"]["shop"]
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
        ({"methods": "love", "love": {"target": {"shp": 1}}}, "love.target.shp: .*'shop'"),
        ({"methods": "base_stock", "base_stock": {"train_on": "x"}}, "base_stock.train_on: "),
        ({"improved_love": {"targets": ["each"]}}, "did you mean 'each_node'"),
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


def test_the_json_schemas_are_current_and_accept_the_examples(tmp_path):
    program = "robustock.study.planning.json_schemas"
    subprocess.run([sys.executable, "-m", program, tmp_path], check=True)
    schemas = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert schemas == {file.name: file.read_text() for file in (ROOT / "config/schemas").iterdir()}
    for file in [*(ROOT / "config").rglob("*.yaml"), *REFERENCE.rglob("*.yaml")]:
        data = json.loads(json.dumps(yaml.safe_load(file.read_text()), default=str))
        if "chain" in data:
            assert load_study([file]).variants
        if "chain" in data or "nodes" in data:
            jsonschema.validate(
                data, json.loads(schemas["study.json" if "chain" in data else "chain.json"])
            )


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ("alphas: [3, 1,25]", "line 2: alphas: 1,25 is read as 1 and 25; write 1.25"),
        ("slack: [0,05]", "line 2: slack: 0,05 is read as"),
        ("alphas: [0,7]", "line 2: alphas: 0,7 is read as"),
        ("methods: [rc]\nalphas: 2", "line 3: alphas: has no effect, .* does not list grc"),
        ("base_stock: {training_runs: 9}", "line 2: base_stock: has no effect"),
        ("methods: love\nslack: 0.1", "line 3: slack: has no effect"),
        ("slack: [0, 2]", r"line 2: slack: 2 gives up 200% .* write 0\.02"),
        ("alphas: [4,2,0,1]\nslack: [0, 0.5]", None),
        ("alphas: [1,2]\nbase_stock: {}\nmethods: [grc, base_stock]", None),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(tmp_path, caplog, keys, warning):
    (tmp_path / "s.yaml").write_text(f"chain: {REFERENCE / 'chains' / 'step.yaml'}\n{keys}")
    made = load_study([tmp_path / "s.yaml"])
    assert len(made.warnings) == len(caplog.messages)
    assert re.search(rf"s\.yaml, {warning}", caplog.text) if warning else not made.warnings


def test_a_study_and_the_api_train_on_equally_many_runs(plan):
    (variant,) = plan({"chain": small_study()["chain"], "methods": "local_actual"}).variants
    policy = robustock.solve(robustock.load_chain(small_study()["chain"]), "local_actual")
    assert variant.settings["training_runs"] == policy.settings.training_runs == 50


def test_a_stored_plan_is_the_plan(tmp_path):
    made = load_study([ROOT / "src" / "robustock" / "starter" / "study.yaml"], {"alphas": "auto"})
    made.save(tmp_path / "plan.json")
    loaded = Plan.load(tmp_path / "plan.json")
    assert loaded.tasks.keys() == made.tasks.keys()
    assert [each.title() for each in loaded.variants] == [each.title() for each in made.variants]
    assert [each.axes for each in loaded.variants] == [each.axes for each in made.variants]
