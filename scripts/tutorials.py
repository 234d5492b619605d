"""This module follows a page of the manual as a reader would, and runs each fenced block.

A page starts in a folder of its own, which holds a copy of `config/`. Its blocks run in order:

- A block is saved as a file if its first line is a comment with the file's name, or if the text
  before it ends in "as `NAME`:". Some later block must then run.
- In a `console` block, each command after `$` runs, and its output is renewed. It may fail only if
  the block shows an error.
- Each line of an `sh` block runs, unless `ELSEWHERE` has it.
- All `python` blocks run in one namespace. A `text` block that follows at once is the output.
- Any other `yaml` block must be a valid part of a chain, study or plan file.

Any other block but `math` is an error.
"""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path

from robustock.catalogue.schema import PlanSpec
from robustock.chain.times import without_units
from robustock.errors import Invalid
from robustock.files.document import parse_document
from robustock.forecast.schema import ChainFile, DemandSource, SourcedNode
from robustock.study.planning.schema import StudySpec

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# CI runs these commands, and the blocks that start with these lines, in another place. Each has
# the file that does so, and the text by which a test makes sure of that.
ELSEWHERE = {
    "make": (".ci/run", "\nmake\n"),
    "make test": (".ci/run", "\nmake test\n"),
    "make paper": (".ci/paper", 'robustock compare "$project/config/paper/paper.yaml"'),
    "robustock run item/study.yaml": (".ci/wheel", 'run "my plan/study.yaml"'),
    "pip install -r envs/slurm.txt": (".ci/slurm", "--requirement envs/slurm.txt"),
    "snakemake --workflow-profile workflow/profiles/slurm --configfile config/sweep.yaml": (
        ".ci/slurm",
        '--workflow-profile "$project/workflow/profiles/slurm"',
    ),
    'configfile: "config/config.yaml"': ("tests/workflow/test_own_rules.py", "```snakemake"),
}
_BLOCK = re.compile(r"^( *(?:```+|~~~+))(.*)\n((?s:.*?))^\1$", re.MULTILINE)
_RUN = ("console", "sh", "python")
_NAME = r"([\w./-]+\.\w+)"
_CHATTER = ("Using workflow specific", "Assuming unrestricted", "Building DAG")
# A part of a file is checked together with the keys that its schema requires.
_SCHEMAS = {
    ChainFile: {"horizon": 1, "nodes": {"shop": {}}},
    SourcedNode: {},
    DemandSource: {},
    StudySpec: {"chain": "chain.yaml"},
    PlanSpec: {"sales": "sales.csv", "stock": "stock.csv"},
}


def _file_name(block):
    before = block.string[: block.start()]
    named = re.match(rf"# {_NAME}\n", block[3]) or re.search(rf"as\s`{_NAME}`:\s*\Z", before)
    return named and named[1]


def _action(block):
    """Say what is done with a block. It is None if nothing would run it."""
    fence, language, text = block.groups()
    before = block.string[: block.start()]
    if fence != "```":
        return None
    if language == "math" or (language != "sh" and text.partition("\n")[0] in ELSEWHERE):
        return "skip"
    if _file_name(block):
        later = _BLOCK.finditer(block.string, block.end())
        return "save" if any(_action(each) in _RUN for each in later) else None
    if language == "text" and before.endswith("```\n\n"):
        return "output" if _action([*_BLOCK.finditer(before)][-1]) == "python" else None
    if language == "console" and not text.startswith("$ "):
        return None
    return language if language in (*_RUN, "yaml") else None


def idle_blocks(page):
    """List the lines on which a block starts that nothing runs."""
    idle = (block for block in _BLOCK.finditer(page) if not _action(block))
    return [page.count("\n", 0, block.start()) + 1 for block in idle]


def follow(page, folder):
    """Run a page's blocks in an empty folder, and return the page with today's output."""
    shutil.copytree(ROOT / "config", folder / "config", ignore=shutil.ignore_patterns("results"))
    names, printed = {}, []

    def do(block):
        _, language, text = block.groups()
        match _action(block):
            case "save":
                (file := folder / _file_name(block)).parent.mkdir(parents=True, exist_ok=True)
                file.write_text(text)
            case "console":
                commands = re.findall(r"^\$ (.*)", text, re.MULTILINE)
                may_fail = bool(re.search(r"^(\S+: )?error\b", text, re.MULTILINE))
                text = "".join(f"$ {each}\n{_run(each, folder, may_fail)}" for each in commands)
            case "sh":
                lines = (line.partition(" # ")[0].strip() for line in text.splitlines())
                _run("\n".join(line for line in lines if line not in ELSEWHERE), folder)
            case "python":
                with chdir(folder), redirect_stdout(io.StringIO()) as output:
                    exec(text, names)
                printed.append(output.getvalue())
            case "output":
                text = printed[-1]
            case "yaml":
                _check_keys(text)
            case _:
                return block[0]
        return f"```{language}\n{text}```"

    return _BLOCK.sub(do, page)


def _check_keys(text):
    data, errors = parse_document(text, "the block").data, []
    for schema, required in _SCHEMAS.items():
        try:
            schema.parse(without_units(required | data))
            return
        except Invalid as error:
            errors.append(f"{schema.__name__}: {error}")
    raise AssertionError("\n".join(["No schema takes this block:", text, *errors]))


def _run(command, folder, may_fail=False):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-e", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert may_fail or done.returncode == 0, f"{command}\n{done.stdout}"
    output = re.sub(
        r"^(\d+ of \d+ steps done).*\n(?=(\d+ of)?)", _last_only, done.stdout, flags=re.M
    )
    lines = output.replace(f"{folder.resolve()}/", ".../").splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines if not line.startswith(_CHATTER))


def _last_only(progress):
    return "" if progress[2] else f"{progress[1]}\n"
