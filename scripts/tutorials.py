"""Follows a tutorial as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIALS = ("first-study.md", "weekly-plan.md")
_BLOCK = re.compile(r"```(yaml|console)\n(.*?)```", re.DOTALL)
_CHATTER = ("Using workflow specific", "Assuming unrestricted", "Building DAG")


def follow(page, folder):
    """The page with the output of today. A YAML block is saved under the name in its first line."""

    def do(block):
        kind, text = block.groups()
        if kind == "yaml":
            file = folder / text.splitlines()[0].removeprefix("# ")
            file.parent.mkdir(exist_ok=True)
            file.write_text(text)
            return block[0]
        commands = re.findall(r"^\$ (.*)", text, re.MULTILINE)
        transcript = "".join(f"$ {each}\n{_run(each, folder)}" for each in commands)
        return f"```console\n{transcript}```"

    return _BLOCK.sub(do, page)


def _run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}"
    output = re.sub(
        r"^(\d+ of \d+ steps done).*\n(?=(\d+ of)?)", _last_only, done.stdout, flags=re.M
    )
    lines = output.replace(f"{folder.resolve()}/", ".../").splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines if not line.startswith(_CHATTER))


def _last_only(progress):
    return "" if progress[2] else f"{progress[1]}\n"
