"""The report's tables as LaTeX."""

import pytest
from running import Workflow, small_study

from robustock.report.content import Folded, Listing, Section
from robustock.report.latex import escape, latex_table
from robustock.report.page import write_page


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a_b & 5% of $1 #2 {x}", r"a\_b \& 5\% of \$1 \#2 \{x\}"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("~a^b", r"\textasciitilde{}a\textasciicircum{}b"),
        ("1 ± 2 → <3|4>", r"1 $\pm$ 2 $\rightarrow$ $<$3$|$4$>$"),
        ("[a] *b", "{[}a] {*}b"),
        ("a---b ''c !`", r"a-{}-{}-b '{}'c !\textasciigrave{}"),
        ("λ Δ Zu\N{COMBINING DIAERESIS}rich", r"$\lambda$ $\Delta$ Zürich"),
        ("two\n\nlines\x00", "two lines"),
    ],
)
def test_text_is_printed_as_it_is(text, expected):
    assert escape(text) == expected


def test_a_short_table_is_a_tabular_with_its_numbers_at_the_right():
    listing = Listing(["A_b", "Cost"], [["-x", "-1,200"], ["[y]", "5%"]])
    assert latex_table(listing).splitlines()[1:] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"A\_b & Cost \\",
        r"\midrule",
        r"-x & $-$1,200 \\",
        r"{[}y] & 5\% \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    assert r"\begin{tabular}{ll}" in latex_table(Listing(["No", "rows"], []))


@pytest.mark.parametrize("rows", [[["a"]] * 60, [["many words " * 40]] * 10])
def test_a_long_table_breaks_over_pages_and_repeats_its_headings(rows):
    head, body = latex_table(Listing(["Name"], rows)).split(r"\endhead")
    assert r"\begin{longtable}" in head and r"Name \\" in head
    assert body.count(r" \\") == len(rows)
    assert ("p{" in head) == (len(rows) == 10)


def test_the_rows_of_each_choice_stand_under_its_name():
    cases = [{"policy": "RC", "distribution": name} for name in ("a_1", "b", "a_1")]
    lines = latex_table(Listing(["Cost"], [["1"], ["2"], ["3"]], cases=cases)).splitlines()
    title = r"\addlinespace \multicolumn{1}{l}{\emph{Policy: RC; Distribution: %s}} \\*"
    assert lines[5:-2] == [title % r"a\_1", r"1 \\", r"3 \\", title % "b", r"2 \\"]


def test_each_table_has_a_file_of_its_own(tmp_path):
    def table(heading, caption=""):
        return Listing([heading], [["1"]], caption)

    folded = Folded("Its numbers", [table("Node"), table("Lane"), table("Lane")])
    sections = [Section("A/b", [table("x"), table("x", "Failures: 12"), folded])]
    write_page(tmp_path, "Title", sections, formats=["tex"])
    assert {file.name for file in (tmp_path / "tables").iterdir()} == {
        "a-b.tex",
        "a-b-failures.tex",
        "a-b-its-numbers-node.tex",
        "a-b-its-numbers-lane.tex",
        "a-b-its-numbers-lane--2.tex",
    }


@pytest.mark.slow
def test_the_files_stay_true_to_the_study(tmp_path):
    workflow, tables = Workflow(tmp_path), tmp_path / "results" / "tables"
    workflow.run(small_study(report={"formats": "tex"}))
    files = {file: file.read_text() for file in tables.glob("*.tex")}
    assert "GRC alpha 1" in files[tables / "summary.tex"]
    assert not workflow.run()

    (tables / "summary.tex").rename(tables / "stale.tex")
    assert workflow.run() == {"report": 1}
    assert {file: file.read_text() for file in tables.glob("*.tex")} == files
    assert not workflow.run()

    workflow.run(small_study())
    assert not list(tables.glob("*.tex"))
