"""The report as a reader uses it."""

import html
import json
import re

import polars as pl
import pytest
from browser import drawn
from running import Workflow, compute, needs_chromium, small_study

from robustock.files.text import figure
from robustock.study.jobs.report import report

HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const shown = (selector) => all(selector).filter((e) => e.offsetParent).map((e) => e.innerText);
const choose = async (id, value) => {
  document.getElementById(id).value = value;
  document.getElementById(id).dispatchEvent(new Event("change", {bubbles: true}));
  await settled();
};
const hover = (id) => all(`#${id} .mark-symbol.role-mark path`).flatMap((mark) => {
  mark.dispatchEvent(new PointerEvent("pointermove", {bubbles: true}));
  const rows = all("#vg-tooltip-element.visible tr")
    .map((row) => [...row.cells].map((cell) => cell.textContent));
  mark.dispatchEvent(new PointerEvent("pointerout", {bubbles: true}));
  return rows.length ? [Object.fromEntries(rows)] : [];
});
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = small_study(
        methods=["rc", "aarc", "grc"],
        alphas=[0.25, 0.5, 2],
        refine=True,
        distributions={"calm": {}, "wild": {"kind": "gamma", "demand": {"mean": 70, "std": 60}}},
        report={"formats": ["pdf", "png"]},
    )
    workflow = Workflow(tmp_path_factory.mktemp("page"))
    compute(plan := workflow.plan(study))
    report(plan)
    return workflow.results


def ask(results, script, width=1366):
    """What the script returns."""
    answer = f"document.title = JSON.stringify(await (async () => {{ {script} }})());"
    dom = drawn(results / "report.html", HELPERS + answer, width)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def summary(results, **keys):
    return pl.read_parquet(results / "summary.parquet").filter(**keys)


@needs_chromium
def test_the_chosen_distribution_sets_the_points_their_values_and_the_sentence(results):
    points, remarks, places = ask(
        results,
        """await choose("distribution", "wild");
        const marks = all("#cost-by-alpha .mark-symbol.role-mark path").slice(0, 3);
        const places = marks.map((mark) => mark.getBoundingClientRect().x).sort((a, b) => a - b);
        return [hover("cost-by-alpha"), shown(".remark[data-distribution]"), places];""",
    )
    rows = summary(results, distribution="wild", method="grc").sort("alpha_value")
    found = sorted(
        [number(p[key]) for key in ("Alpha", "Mean total cost", "± (95%)")] for p in points
    )
    alphas, means, margins = zip(*found, strict=True)
    assert alphas == (0.25, 0.5, 2)
    assert means == pytest.approx(rows["mean_cost"].to_list(), rel=1e-4)
    assert margins == pytest.approx((1.96 * rows["mean_cost_se"]).to_list(), rel=0.05)
    assert (places[2] - places[1]) / (places[1] - places[0]) == pytest.approx(1.5 / 0.25, rel=0.02)
    assert all(text.startswith("Under wild, ") for text in remarks)
    assert f"in this chart is {figure(rows['mean_cost'].min(), 4)} at alpha" in remarks[0]


@needs_chromium
def test_the_chosen_policy_sets_the_paths_and_the_costs_by_node(results):
    points, caption, rows = ask(
        results,
        """await choose("distribution", "wild"); await choose("policy", "RC");
        const id = "order-paths-1";
        return [hover(id), shown(`#${id} figcaption`), shown("tr[data-policy]")];""",
    )
    (own,) = summary(results, distribution="wild", policy="RC").to_dicts()
    stored = pl.read_parquet(results / "policies" / f"{own['policy_id']}.parquet")
    fixed = stored.filter(quantity="order", term="nominal").sort("period")["coefficient"]
    orders = [number(point["Pieces ordered"]) for point in points]
    assert orders == pytest.approx(fixed.to_list(), abs=1e-3)
    assert "RC, under wild" in caption[0]
    (row,) = rows
    assert number(row.split("\t")[1]) == pytest.approx(own["mean_cost"], rel=1e-3)


@needs_chromium
def test_the_summary_sorts_and_filters(results):
    rising, falling, kept = ask(
        results,
        """const within = "section:last-of-type ";
        const heading = all(within + "th").find((each) => each.innerText === "Mean cost");
        const column = () => shown(`${within} td:nth-child(${heading.cellIndex + 1})`);
        const sorted = () => (heading.firstChild.click(), column());
        const both = [sorted(), sorted()], [box] = all(within + "input");
        box.value = "WILD grc";
        box.dispatchEvent(new Event("input"));
        return [...both, column()];""",
    )
    means = pl.read_parquet(results / "summary.parquet")["mean_cost"].sort().to_list()
    assert means[0] < 999 < means[-1]  # so they would not sort as text
    assert list(map(number, rising)) == pytest.approx(means, rel=1e-3)
    assert falling == rising[::-1]
    some = summary(results, distribution="wild", method="grc")["mean_cost"].sort(descending=True)
    assert list(map(number, kept)) == pytest.approx(some.to_list(), rel=1e-3)


@needs_chromium
def test_nothing_is_wider_than_a_phone(results):
    page, widest, count = ask(
        results,
        """document.body.style.width = "340px"; dispatchEvent(new Event("resize")); await settled();
        const widths = all("figure svg.marks").map((each) => each.viewBox.baseVal.width);
        return [document.body.scrollWidth, Math.max(...widths), widths.length];""",
        width=500,
    )
    assert (
        count == len(list(results.glob("plots/*.svg"))) - 2
    )  # the second pick's paths are a choice
    assert widest <= 340
    assert page <= 375


def test_without_its_scripts_the_page_has_every_distribution(results):
    page = re.sub("<script.*?</script>", "", (results / "report.html").read_text(), flags=re.DOTALL)
    chart = re.search('<figure id="cost-by-alpha".*?</figure>', page, re.DOTALL)[0]
    assert all(f">{name}: " in chart for name in ("calm", "wild"))
    assert all(f'"{name}">Under {name}, GRC&#39;s lowest' in page for name in ("calm", "wild"))
    assert '<form id="choices" hidden>' in page


def test_every_table_is_also_csv_and_every_chart_pdf_and_png(results):
    for file in results.glob("tables/*.parquet"):
        table, twin = pl.read_parquet(file), file.with_suffix(".csv")
        assert pl.read_csv(twin, raise_if_empty=False, infer_schema=False).shape == table.shape
    charts = list(results.glob("plots/*.svg"))
    assert len(charts) > 5
    for chart in charts:
        assert chart.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert chart.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@needs_chromium
def test_a_distribution_without_a_panel_in_the_picture_can_be_chosen(tmp_path):
    laws = {f"d{n:02d}": {"kind": "fixed", "demand": n + 1} for n in range(14)}
    workflow = Workflow(tmp_path)
    compute(plan := workflow.plan(small_study(alphas=[1, 2], distributions=laws, replications=2)))
    report(plan)
    picture = (workflow.results / "plots" / "cost-by-alpha.svg").read_text()
    left_out, _ = (name for name in laws if f">{name}: " not in picture)
    points, (caption,) = ask(
        workflow.results,
        f"""await choose("distribution", "{left_out}");
        return [hover("cost-by-alpha"), shown("#cost-by-alpha figcaption")];""",
    )
    means = summary(workflow.results, distribution=left_out)["mean_cost"].sort().to_list()
    assert sorted(number(each["Mean total cost"]) for each in points) == pytest.approx(means, 1e-4)
    assert f"Under {left_out}" in caption
    assert "shown" not in caption
