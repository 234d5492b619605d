import pytest

from robustock import InputError, load_chain
from robustock.chain.file import describe_chain

CLEAN = """\
horizon: 3
defaults: {holding_cost: 1e-3, lead_time: 1}
nodes:
  007: {}
  no:
    supplier: 007
    demand: {low: [1, 2, 3], high: {1: 5, 3: 8}}
  Zürich: {supplier: 007}
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "chain.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_chain(path)

    return read


def test_names_stay_text_and_numbers_are_numbers(read):
    chain = read(CLEAN)
    assert chain.names == ["007", "no", "Zürich"]
    assert chain.nodes[0].holding_cost.tolist() == [0.001] * 3
    assert chain.demands[1].high.tolist() == [5, 5, 8]
    assert [(lane.supplier, lane.lead_time) for lane in chain.lanes] == [(None, 1), (0, 1), (0, 1)]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(" ", "\u00a0"),
        f"---\n{CLEAN}---\n",
        CLEAN.replace("{supplier: 007}", "{<<: {supplier: '007'}}"),
        CLEAN.replace("  007: {}\n", "") + "  007:\n",
    ],
    ids=range(10),
)
def test_any_ordinary_way_of_saving_gives_the_same_chain(read, content):
    assert describe_chain(read(content)) == describe_chain(read(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("holding_cost", "holding_cots", "line 2: defaults.holding_cots: .*mean 'holding_cost'"),
        ("[1, 2, 3]", "[1, 6, 3]", r"line 7: nodes.no.demand: low \(6\) is above high .* period 2"),
        ("[1, 2, 3]", "[1, 2]", "line 7: nodes.no.demand.low: has 2 values.* 3 periods"),
        ("[1, 2, 3]", "[1, .nan, 3]", r"low\[2\]: expected a number, not NaN"),
        ("[1, 2, 3]", "-1", "low: must be at least 0"),
        ("[1, 2, 3]", "1,5", "stray '5'"),
        ("1e-3", ".inf", "must be finite"),
        ("1e-3", "true", "expected a number, not 'true'"),
        ("{1: 5, ", "{2: 5, ", "must start at period 1"),
        ("3: 8", "4: 8", "period 4 is beyond the horizon"),
        ("supplier: 007\n", "supplier: 07\n", "line 6: nodes.no.supplier: .*did you mean '007'"),
        ("007: {}", "007: {supplier: no}", "cycle: .*→"),
        ("Zürich", "no", "line 8: nodes.no: duplicate key, first given on line 5"),
        ("horizon: 3", "horizon: 2.5", "line 1: horizon: must be a whole number"),
        ("horizon: 3", "horizon: 1e9", "over the limit of 5,000"),
        ("horizon: 3", "", "horizon: this key is required"),
        ("horizon: 3", "horizon: 3\ncost_bound: tigth", "did you mean 'tight'"),
        ("    supplier", "\tsupplier", "line 6: .*tab"),
        ("007: {}", "007: {suppliers: [{}, {}]}", "two lanes are called 'outside'"),
        ("007: {}", "007: {min_stock: 3, max_stock: 2}", r"min_stock \(3\) is above max_stock"),
        ("007: {}", "007: " + "[" * 5000, "nested over 30 levels"),
        ("007: {}", "007: &a {x: *a}", "aliases nest"),
    ],
    ids=range(22),
)
def test_errors_name_file_place_and_cause(read, old, new, message):
    with pytest.raises(InputError, match=rf"chain\.yaml.*{message}"):
        read(CLEAN.replace(old, new))


def test_aliases_cannot_blow_up(read, monkeypatch):
    monkeypatch.setattr("robustock.limits.YAML_VALUES", 10_000)
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    with pytest.raises(InputError, match="expands to over 10,000 values"):
        read("\n".join(["a0: &a0 [1]", *levels]))


def test_a_lane_inherits_from_its_node_and_the_defaults():
    lanes = [{"name": "a"}, {"name": "b", "lead_time": 3, "max_order": None}]
    node = {"max_order": 5, "suppliers": lanes}
    chain = load_chain({"horizon": 1, "defaults": {"lead_time": 2}, "nodes": {"n": node}})
    assert [(lane.lead_time, *lane.max_order) for lane in chain.lanes] == [
        (2, 5),
        (3, float("inf")),
    ]


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
def test_a_guessed_encoding_is_named(tmp_path, caplog, encoding):
    (file := tmp_path / "chain.yaml").write_text("horizon: 2\nnodes: {склад: {}}", encoding)
    names = load_chain(file).names
    assert ("line 2: read as Windows-1252" in caplog.text) == (names != ["склад"])
