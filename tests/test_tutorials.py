"""Every block of the manual runs, and prints what its page shows."""

import re

import pytest
from running import example_holds
from tutorials import ELSEWHERE, PAGES, ROOT, follow, idle_blocks

NUMBER = re.compile(r" *\d[\d,]*(?:\.\d+)?")
# The examples in these docstrings need the files of a tutorial.
EXAMPLES = {
    "first-study.md": ("run_study", "StudyResults"),
    "weekly-plan.md": ("run_plan", "PlanResults"),
}


def numbers(text):
    return [float(each.replace(",", "")) for each in NUMBER.findall(text)]


def title(page):
    return str(page.relative_to(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize("file", PAGES, ids=title)
def test_a_page(file, tmp_path, monkeypatch):
    """`make pictures ARGS=PAGE` renews its output."""
    page = file.read_text()
    today = follow(page, tmp_path)
    assert NUMBER.sub("#", today) == NUMBER.sub("#", page)
    # A solver's last digits differ between processors.
    assert numbers(today) == pytest.approx(numbers(page), rel=0.01, abs=0.02)
    monkeypatch.chdir(tmp_path)
    assert all(map(example_holds, EXAMPLES.get(file.name, ())))


def test_no_block_is_idle():
    found = {title(page): idle_blocks(page.read_text()) for page in PAGES}
    assert {page: lines for page, lines in found.items() if lines} == {}


@pytest.mark.parametrize(("command", "place"), ELSEWHERE.items())
def test_a_command_that_is_skipped_runs_elsewhere(command, place):
    file, text = place
    assert text in (ROOT / file).read_text()
    assert any(f"\n{command}" in page.read_text() for page in PAGES)


@pytest.mark.parametrize(
    "page",
    [
        "```text\nstray output\n```\n",
        "```\nno language\n```\n",
        "```console\nno prompt\n```\n",
        "- A list:\n  ```sh\n  true\n  ```\n",
        "```yaml\n# unused.yaml\nhorizon: 1\n```\n",
        "```sh\ntrue\n```\n\n```text\nunchecked output\n```\n",
    ],
)
def test_a_block_that_nothing_runs_is_found(page):
    assert len(idle_blocks(page)) == 1


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nfalse\ntrue\n```\n",
        "```console\n$ false\n```\n",
        "```python\nassert False\n```\n",
        "```yaml\nhorizn: 3\n```\n",
    ],
)
def test_a_wrong_block_fails(page, tmp_path):
    with pytest.raises(AssertionError):
        follow(page, tmp_path)


def test_files_are_saved_and_output_is_renewed(tmp_path):
    page = "Save it as `a.csv`:\n\n```csv\nx,y\n```\n\n```console\n$ cat a.csv\n{}```\n\n"
    page += "```python\nprint(1 + 1)\n```\n\n```text\n{}```\n"
    assert follow(page.format("old\n", "3\n"), tmp_path) == page.format("x,y\n", "2\n")
