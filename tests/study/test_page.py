"""The report as a reader uses it."""

import csv
import io
import re
import xml.etree.ElementTree as ET

import polars as pl
import pytest
from browser import browsing
from running import Workflow, compute, needs_chromium, small_study

from robustock.files.text import figure
from robustock.report.charts import Canvas, Levels, Measure, dots, heat_map, lines, scatter
from robustock.report.content import Choices, Figure, Folded, Listing, Section
from robustock.report.page import write_page
from robustock.study.jobs.report import report

HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const shown = (selector) => all(selector).filter((e) => e.offsetParent).map((e) => e.innerText);
const choose = async (id, value) => {
  document.getElementById(id).value = value;
  document.getElementById(id).dispatchEvent(new Event("change", {bubbles: true}));
  await settled();
};
const cells = (row) => [...row.cells].map((cell) => cell.textContent);
const tooltip = () => Object.fromEntries(all("#vg-tooltip-element.visible tr").map(cells));
const hover = (id) => all(`#${id} .mark-symbol.role-mark path`).flatMap((mark) => {
  mark.dispatchEvent(new PointerEvent("pointermove", {bubbles: true}));
  const values = tooltip();
  mark.dispatchEvent(new PointerEvent("pointerout", {bubbles: true}));
  return Object.keys(values).length ? [values] : [];
});
const filter = (section, text, column = "in any column") => {
  const [box, menu] = all(`#section-${section} .tools :is(input, select)`);
  if (!box.offsetParent) throw new Error("The table has no filter");
  box.value = text;
  [...menu.options].find((option) => option.text === column).selected = true;
  box.dispatchEvent(new Event("input", {bubbles: true}));
  return all(`#section-${section} tbody tr`).filter((row) => row.offsetParent).map(cells);
};
const press = (within, text) =>
  all(`${within} button`).find((each) => each.textContent.includes(text)).click();
const travel = async (steps) => {
  await new Promise((done) => (onpopstate = done, history.go(steps)));
  await settled();
};
"""
POLICIES = ["RC", "AARC", "GRC alpha 1", "GRC alpha 3", "GRC alpha 0.3", "GRC alpha 30", "Guarded"]
FORMULAS = ["=1+1", "+A1", "-1+2", "@SUM(A1)", "\tx"]
PLAIN = ['say "a, b"', "Zürich → 東京", "two\nlines"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = small_study(
        methods=["rc", "aarc", "grc"],
        alphas=[0.25, 0.5, 2],
        refine=True,
        distributions={"calm": {}, "wild": {"kind": "gamma", "demand": {"mean": 70, "std": 60}}},
        report={"formats": ["pdf", "png", "tex"]},
    )
    workflow = Workflow(tmp_path_factory.mktemp("page"))
    compute(plan := workflow.plan(study))
    report(plan)
    return workflow.results


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    """A page with awkward tables and crowded charts, and no policy to choose."""
    grid = [
        [name, f"{policy}, range wide", "3"] for name in ("3a", "3", "4b") for policy in POLICIES
    ]
    numbers = [[str(step), f"{500 * step:,}"] for step in range(12)]
    cases = [{"distribution": name} for name in ("3a", "4b") for _ in POLICIES]
    chosen = [[name, str(step)] for step, name in enumerate(POLICIES * 2)]
    amounts = ["-1,234.5", "1e-05", "-1+2", "12.5%", "n/a", "-2 ± 1", "0", "7"]
    names = [*map(list, zip(FORMULAS + PLAIN, amounts, strict=True))]
    wide = Listing([f"Measurement {step}" for step in range(24)], [["1,234,567"] * 24] * 2)

    # The points lie closer together than they are wide.
    rows = [{"x": x, "y": 50 + y, "kind": f"k{y}"} for x in range(100, 106) for y in range(3)]
    rows += [{"x": 113, "y": 38, "kind": "under the last one's tooltip"}]
    rows += [{"x": 0, "y": 0, "kind": "far"}, {"x": 200, "y": 100, "kind": "far"}]
    dense = pl.DataFrame(rows).with_columns(bound=pl.lit(None, pl.Float64), panel=pl.lit("all"))
    axes = Measure("x", "X"), Measure("y", "Y"), Levels.of(dense, "kind", "Kind")
    heat = pl.DataFrame({"x": POLICIES}).join(
        pl.DataFrame({"y": ["a range with quite a long description", "another"]}), how="cross"
    )
    heat = heat.with_columns(excess=0.1, label=pl.lit("88,888"))
    sides = (Levels.of(heat, key, key) for key in "xy")
    long = pl.DataFrame(
        {"name": [f"{name}, unrefined, with a budget, range wide" for name in "ab"]}
    )
    long = long.with_columns(x=1.0, kind=pl.lit("k"))
    charts = {
        "names": dots(
            Canvas(long, "Names"), axes[0], *(Levels.of(long, c, c) for c in ("name", "kind"))
        ),
        "lines": lines(Canvas(dense, "Lines"), *axes),
        "dots": scatter(Canvas(dense, "Dots"), *axes, Levels.of(dense, "panel", "Panel")),
        "heat": heat_map(Canvas(heat, "Heat"), *sides, None),
    }
    sections = [
        Section("Grid", [Listing(["Distribution", "Policy", "Lead time"], grid)]),
        Section("Numbers", [Listing(["Period", "Cost"], numbers)]),
        Section("Words", [Listing(["Name"], [[name] for name in [*POLICIES, "Love"]])]),
        Section("Chosen", [Listing(["Policy", "Cost"], chosen + chosen, cases=cases + cases)]),
        Section("Names", [Listing(["=Name", "Amount"], names)]),
        Section("Wide", [Folded("Folded", [wide])]),
        Section("Charts", [Figure(name, chart) for name, chart in charts.items()]),
    ]
    choices = Choices({"3a": "3a", "4b": "4b"}, "3a", {"3a": "", "4b": ""}, [])
    write_page(folder := tmp_path_factory.mktemp("made-up"), "Made up", sections, choices)
    return folder


@pytest.fixture(scope="module")
def tab():
    with browsing() as tab:
        yield tab


@pytest.fixture
def ask(tab):
    """Gives what a script returns, on a folder's page or without one on the open page."""

    def ask(folder, script="", width=1366, ending=""):
        if folder:
            tab.resize(width)
            tab.open((folder / "report.html").as_uri() + ending)
        return tab.ask(HELPERS + script)

    return ask


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def summary(results, **keys):
    return pl.read_parquet(results / "summary.parquet").filter(**keys)


@needs_chromium
def test_the_chosen_distribution_sets_the_points_their_values_and_the_sentence(ask, results):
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
def test_the_chosen_policy_sets_the_paths_and_the_costs_by_node(ask, results):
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
def test_the_summary_sorts_and_filters(ask, results):
    rising, falling, kept = ask(
        results,
        """const within = "section:last-of-type ";
        const heading = all(within + "th").find((each) => each.innerText === "Mean cost");
        const column = () => shown(`${within} td:nth-child(${heading.cellIndex + 1})`);
        const sorted = () => (heading.firstChild.click(), column());
        const both = [sorted(), sorted()], [box] = all(within + "input");
        box.value = "WILD grc";
        box.dispatchEvent(new Event("input", {bubbles: true}));
        return [...both, column()];""",
    )
    means = pl.read_parquet(results / "summary.parquet")["mean_cost"].sort().to_list()
    assert means[0] < 999 < means[-1]  # so they would not sort as text
    assert list(map(number, rising)) == pytest.approx(means, rel=1e-3)
    assert falling == rising[::-1]
    some = summary(results, distribution="wild", method="grc")["mean_cost"].sort(descending=True)
    assert list(map(number, kept)) == pytest.approx(some.to_list(), rel=1e-3)


@needs_chromium
def test_a_filter_takes_whole_words_that_stand_together_in_a_column(ask, made_up):
    def kept(*arguments):
        rows = ask(None, f"return filter(1, ...{list(arguments)});")
        return [(name, policy.removesuffix(", range wide")) for name, policy, _ in rows]

    ask(made_up)
    for typed, policy in {"GRC alpha 3": 3, "RC": 0, "alpha 0.3": 4, "guar": 6}.items():
        assert kept(typed) == [(name, POLICIES[policy]) for name in ("3a", "3", "4b")]
    assert kept("4b grc alpha 3") == kept("GRC alpha 3, range wide 4b") == [("4b", "GRC alpha 3")]
    assert kept("3", "in Distribution") == [("3", policy) for policy in POLICIES]
    assert kept("3a", "in Policy") == kept("Guarded alpha") == []
    assert kept("GRC alpha 4") == kept("alpha 0") == []
    assert len(kept("")) == 21


@needs_chromium
def test_any_long_table_has_a_filter(ask, made_up):
    numbers, words, before, after = ask(
        made_up,
        """const found = [filter(2, "1500"), filter(3, "rc"), filter(4, "AARC")];
        await choose("distribution", "4b");
        return [...found, shown("#section-4 tbody td")];""",
    )
    assert (numbers, words) == ([["3", "1,500"]], [["RC"]])
    assert (before, after) == ([["AARC", "1"]] * 2, ["AARC", "8"] * 2)


@needs_chromium
def test_without_policies_to_choose_there_is_no_menu_of_them(ask, made_up, results):
    menus = 'return all("#choices select").filter((e) => e.offsetParent).map((e) => e.id);'
    assert ask(made_up, menus) == ["distribution"]
    assert ask(results, menus) == ["distribution", "policy"]


@needs_chromium
def test_the_headline_follows_the_distribution(ask, results):
    ask(results, 'all("#section-1 details")[0].open = true;')
    for name in ("wild", "calm"):
        (lead,), means = ask(
            None,
            f"""await choose("distribution", "{name}");
            return [shown("#section-1 .lead"), shown("#section-1 details td:nth-child(2)")];""",
        )
        rows = summary(results, distribution=name).sort("mean_cost")
        assert f" under {name}: {rows['policy'][0]}, at {figure(rows['mean_cost'][0], 4)} " in lead
        assert list(map(number, means)) == pytest.approx(rows["mean_cost"].to_list(), rel=1e-3)


@pytest.mark.slow
@needs_chromium
def test_the_address_holds_the_choice(ask, tab, results):
    def state(script=""):
        menus, (lead,), (caption,) = ask(
            None,
            script
            + """; return [all("#choices select").map((menu) => menu.value),
            shown("#section-1 .lead"), shown("#order-paths-1 figcaption")];""",
        )
        assert f" under {menus[0]}: " in lead
        assert f"{menus[1]}, under {menus[0]}: " in caption
        assert ("\nRC, " in caption) == (menus[1] == "RC")
        return menus

    top = 'return all("section").at(-2).getBoundingClientRect().top;'
    ask(results, 'await choose("distribution", "wild"); await choose("policy", "RC");')
    assert state('all("nav a").at(-2).click(); await settled()') == ["wild", "RC"]
    assert 0 <= ask(None, top) < 100
    tab.reload()
    assert state() == ["wild", "RC"]
    assert 0 <= ask(None, top) < 100
    assert state("await travel(-2)") == ["wild", ""]
    assert state("await travel(-1)") == ["calm", ""]
    assert state("await travel(2)") == ["wild", "RC"]
    ask(results, ending="?distribution=gone&policy=RC")
    assert state() == ["calm", "RC"]


@needs_chromium
@pytest.mark.parametrize("name", ["lines", "dots"])
def test_the_pointer_gets_the_very_mark_in_a_crowd(ask, tab, made_up, name):
    marks = ask(
        made_up,
        f"""all("#{name}")[0].scrollIntoView({{block: "center"}});
        const marks = all("#{name} .mark-symbol.role-mark path");
        return marks.filter((mark) => mark.getAttribute("fill") !== "transparent").map((mark) => {{
          const box = mark.getBoundingClientRect(), {{x, y, kind}} = mark.__data__.datum;
          return [box.x + box.width / 2, box.y + box.height / 2, [kind, `${{x}}`, `${{y}}`]];
        }});""",
    )
    assert len(marks) == 21
    for left, top, values in marks:
        tab.point(left, top)
        assert ask(None, "return Object.values(tooltip());") == values
    tab.point(left - 60, top + 60)
    assert ask(None, "return tooltip();") == {}


def saved_rows(tab, script):
    name, content = tab.download(HELPERS + script)
    return name, list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@needs_chromium
def test_a_table_is_saved_as_it_is_shown(ask, tab, made_up):
    ask(made_up, 'await choose("distribution", "4b"); filter(4, "GRC");')
    sort = 'press("#section-4", "Cost");'
    name, (header, *rows) = saved_rows(tab, f'{sort} {sort} press("#section-4", "CSV");')
    assert (name, header) == ("chosen.csv", ["Distribution", "Policy", "Cost"])
    assert rows == [["4b", POLICIES[step], str(7 + step)] for step in (5, 5, 4, 4, 3, 3, 2, 2)]


@needs_chromium
def test_saved_text_stays_text_and_numbers_stay_numbers(ask, tab, made_up):
    ask(made_up)
    names, amounts = zip(*saved_rows(tab, 'press("#section-5", "CSV");')[1], strict=True)
    assert names == ("'=Name", *(f"'{text}" for text in FORMULAS), *PLAIN)
    assert amounts == ("Amount", "-1234.5", "1e-05", "'-1+2", "12.5%", "n/a", "'-2 ± 1", "0", "7")


@needs_chromium
def test_a_saved_chart_has_its_title_and_says_what_was_chosen(ask, tab, results):
    (title,) = ask(results, 'return shown("#cost-by-alpha b");', 375, "?distribution=wild")
    name, content = tab.download(HELPERS + 'press("#cost-by-alpha", "SVG");')
    picture = ET.fromstring(content)
    texts = list(picture.itertext())
    assert name == "cost-by-alpha.svg"
    assert title in texts and any(text.startswith("Under wild: ") for text in texts)
    name, content = tab.download(HELPERS + 'press("#cost-by-alpha", "PNG");')
    assert (name, content[:4]) == ("cost-by-alpha.png", b"\x89PNG")
    assert int.from_bytes(content[20:24]) == 3 * int(picture.get("height"))


MEASURE = """all("details").forEach((each) => each.open = true); await settled();
const box = (each) => each.getBoundingClientRect();
const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
const labels = all("#heat text, #names text, #alpha-by-range text").map(box);
return {
  page: document.documentElement.scrollWidth,
  cut: all(".table").filter((each) => each.scrollWidth > each.clientWidth).length,
  cards: all("table.cards").length,
  scale: Math.min(...all("svg.marks").map((each) => box(each).width / each.viewBox.baseVal.width)),
  widths: all("svg.marks").map((each) => each.viewBox.baseVal.width),
  overlaps: labels.filter((a) => labels.some((b) => a !== b && overlap(a, b))).length,
};"""


@needs_chromium
@pytest.mark.parametrize("width", [1265, 360])  # a window of 1,280 has a scroll bar
def test_nothing_is_cut_or_shrunk(ask, results, made_up, width):
    study, awkward = (ask(folder, MEASURE, width) for folder in (results, made_up))
    for found in (study, awkward):
        assert (found["page"], found["cut"], found["overlaps"]) == (width, 0, 0)
        assert found["scale"] == pytest.approx(1)
    assert max(study["widths"]) <= width - 20
    # The second pick's paths are a choice.
    assert len(study["widths"]) == len(list(results.glob("plots/*.svg"))) - 2
    assert bool(study["cards"]) == (width == 360)


@pytest.mark.slow
@needs_chromium
def test_the_page_follows_the_window(ask, tab, results):
    ask(results)
    tab.resize(360)
    narrow = ask(None, "await new Promise(requestAnimationFrame);" + MEASURE)
    assert (narrow["page"], narrow["cut"]) == (360, 0) and max(narrow["widths"]) <= 340
    label = 'return getComputedStyle(all("td").at(-1), "::before").content;'
    assert ask(None, label) == '"Fill rate"'
    tab.resize(1366)
    assert ask(None, "await new Promise(requestAnimationFrame);" + MEASURE)["cards"] == 0


def test_every_table_of_the_page_is_also_latex(results):
    page = (results / "report.html").read_text()
    names = re.findall('<table data-name="(.*?)"', page)
    assert sorted(names) == sorted(file.stem for file in results.glob("tables/*.tex"))
    assert {"summary", "the-network-its-numbers-lane"} < set(names)
    assert not list(results.glob("plots/*.tex"))


def test_without_its_scripts_the_page_has_every_distribution(results):
    page = re.sub("<script.*?</script>", "", (results / "report.html").read_text(), flags=re.DOTALL)
    chart = re.search('<figure id="cost-by-alpha".*?</figure>', page, re.DOTALL)[0]
    assert all(f">{name}: " in chart for name in ("calm", "wild"))
    assert all(f'"{name}">Under {name}, GRC&#39;s lowest' in page for name in ("calm", "wild"))
    assert '<form id="choices" hidden>' in page
    assert re.findall('<p class="lead" data-distribution="(\\w+)">', page) == ["calm"]


def test_every_table_is_also_csv_and_every_chart_pdf_and_png(results):
    for file in results.glob("tables/*.parquet"):
        table, twin = pl.read_parquet(file), file.with_suffix(".csv")
        assert pl.read_csv(twin, raise_if_empty=False, infer_schema=False).shape == table.shape
    charts = list(results.glob("plots/*.svg"))
    assert len(charts) > 5
    for chart in charts:
        assert chart.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert chart.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@needs_chromium
def test_a_distribution_without_a_panel_in_the_picture_can_be_chosen(ask, tmp_path):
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
