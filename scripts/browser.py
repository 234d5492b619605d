"""Headless Chromium, for tests and pictures."""

import os
import re
import subprocess
import tempfile

# Resolves once a report's charts are drawn.
_SETTLED = """const settled = async () => {
  do await new Promise((done) => setTimeout(done, 20));
  while (document.querySelector("[aria-busy=true]"));
};"""


def _open(page, script, *flags):
    """Opens a copy of the page in which this script runs last."""
    head, _, tail = page.read_text().rpartition("</body>")
    driver = f'<script type="module">{_SETTLED} await settled(); {script}</script>'
    (copy := page.with_name("driven.html")).write_text(f"{head}{driver}</body>{tail}")
    offline = ["disable-background-networking", "disable-component-update", "disable-sync"]
    flags += ("headless", "no-first-run", "virtual-time-budget=60000", *offline)
    flags += ("no-sandbox",) * (os.geteuid() == 0)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        words = [f"--{flag}" for flag in (*flags, f"user-data-dir={profile}")]
        command = ["chromium", *words, copy.as_uri()]
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=300
        ).stdout


def drawn(page, script="", width=1366):
    """The page without its scripts, once they and then this one have run."""
    dom = _open(page, script, "dump-dom", f"window-size={width},900")
    return re.sub(r"<script.*?</script>", "", dom, flags=re.DOTALL)


def photograph(page, picture, width, height, script=""):
    size = f"window-size={width},{height}"
    _open(page, script, f"screenshot={picture}", size, "hide-scrollbars")
