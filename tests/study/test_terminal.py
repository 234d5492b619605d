"""What a run prints."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from running import Workflow, small_study


@pytest.mark.slow
def test_a_run_is_quiet_and_ends_with_what_it_found(tmp_path):
    workflow = Workflow(tmp_path)
    alphas = {"[b]ok:smile:": 1, "harsh": {"holding": 0, "backlog": 0}}
    workflow.write(small_study(alphas=alphas, refine=True, slack=1))
    status, output = workflow.attempt()
    *_, finding, doubt, infeasible, path = output.splitlines()
    assert (status, "\x1b" in output) == (0, False)
    assert len(output.splitlines()) < 20
    assert finding.startswith("Cheapest and safest: GRC alpha [b]ok:smile:, slack 100%, at")
    assert doubt.startswith("warning: slack: 1 gives up 100%")
    assert infeasible.startswith("warning: GRC alpha harsh, slack 100% (infeasible): these limits")
    assert path == f"Report: {workflow.results / 'report.html'}"
    assert "slack: 1 gives up 100%" in (workflow.results / "report.html").read_text()

    solved = workflow.summary().filter(status="optimal")["policy_id"].item()
    log = (workflow.results / "work" / "logs" / "solve" / f"{solved}.log").read_text()
    assert log.count("window of 5 periods, closed: optimal") == 1
    assert all(text in log for text in ("HiGHS run time", "Clarabel", "refinement: optimal"))

    assert workflow.attempt()[1].splitlines()[-5:] == [
        "Nothing to be done.",
        *output.splitlines()[-4:],
    ]


@pytest.mark.slow
def test_many_failed_jobs_show_their_cause_in_a_few_lines(tmp_path):
    workflow = Workflow(tmp_path)
    workflow.write(small_study(alphas=[*range(1, 11), {"holding": 0, "backlog": 0}]))
    assert "(infeasible): these limits conflict" in workflow.attempt("policies")[1]
    for file in workflow.results.glob("policies/*"):
        file.write_text("damaged")
    status, output = workflow.attempt("--config", "batch_size=1")
    assert status == 1
    assert len(re.findall("error in (?:simulate|stress): results/policies/grc_", output)) == 8
    assert len(output.splitlines()) < 30
    assert output.splitlines()[-1].startswith("The study is not finished.")


@pytest.mark.slow
def test_a_terminal_gets_a_bar(tmp_path):
    Workflow(tmp_path).write(small_study(alphas=[1, 2]))
    screen, terminal = pty.openpty()
    words = [sys.executable, "-m", "robustock", "run", tmp_path / "study.yaml", "policies"]
    process = subprocess.Popen(words, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert process.wait() == 0
    assert "━" in shown.decode()
    assert "0 of 3 steps done" in shown.decode()
