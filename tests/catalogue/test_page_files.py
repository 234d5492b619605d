"""The files that the plan's page is made of."""

import shutil
from pathlib import Path

from robustock.catalogue import page
from robustock.workflow import fingerprint


def test_a_change_to_any_of_them_makes_the_page_anew(tmp_path, monkeypatch):
    source = Path(page.__file__).parents[2]
    package = shutil.copytree(source, tmp_path / "robustock", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(fingerprint, "_SOURCE", tmp_path)
    modules = "robustock.catalogue.page", "robustock.report.template"
    files = [file for file in (package / "catalogue" / "page").iterdir() if file.suffix != ".py"]
    files += [package / "report" / name for name in ("controls.js", "style.css")]
    hashes = set()
    for file in files:
        file.write_text(f"{file.read_text()} ")
        hashes.add(tuple(fingerprint._read.__wrapped__(module)[0] for module in modules))
    assert len(hashes) == len(files) > 10
    monkeypatch.undo()
    assert set(modules) <= fingerprint.imported("robustock.catalogue.jobs.publish")
