"""Imports run one way, in the order that docs/development.md gives."""

import re

from networks import ROOT

PACKAGE = ROOT / "src" / "robustock"


def test_imports_go_down_the_documented_list_only():
    page = (ROOT / "docs" / "development.md").read_text().partition("## Layout")[2]
    cells = re.findall(r"^- ((?:`\S+`,? (?:and )?)+)", page.partition("\n## ")[0], re.MULTILINE)
    order = re.findall(r"`(\w+)(?:\.py)?`", " ".join(cells))
    for file in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*")):
        own = file.relative_to(PACKAGE).with_suffix("").parts[0]
        for other in re.findall(r"from robustock(?:\.| import )([a-z_]+)", file.read_text()):
            assert order.index(other) >= order.index(own), (file, other)
