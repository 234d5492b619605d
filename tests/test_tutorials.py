"""The tutorials' commands run, and print what the pages show."""

import re

import pytest
from networks import ROOT
from running import example_holds
from tutorials import TUTORIALS, follow

NUMBER = re.compile(r" *\d[\d,]*(?:\.\d+)?")
EXAMPLES = (("run_study", "StudyResults"), ("run_plan", "PlanResults"))


def numbers(text):
    return [float(each.replace(",", "")) for each in NUMBER.findall(text)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "examples"), list(zip(TUTORIALS, EXAMPLES, strict=True)))
def test_a_tutorial(name, examples, tmp_path, monkeypatch):
    page = (ROOT / "docs" / name).read_text()
    today = follow(page, tmp_path)
    assert NUMBER.sub("#", today) == NUMBER.sub("#", page)
    # A solver's last digits differ between processors.
    assert numbers(today) == pytest.approx(numbers(page), rel=0.01, abs=0.02)
    monkeypatch.chdir(tmp_path)
    assert all(map(example_holds, examples))
