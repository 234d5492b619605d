"""These settings make Sphinx build the manual as a site. `make docs` runs it.

The sources are read from the repository's root, so that a link works both there and on the site.
"""

import re
import shutil
from pathlib import Path

from docutils.nodes import SkipNode
from latex2mathml.converter import convert
from pygments.lexers import PythonLexer, TextLexer

project = html_title = "robustock"
root_doc = "README"
include_patterns = ["README.md", "config/README.md", "docs/*.md", "docs/reference/*.md"]
exclude_patterns = [".*", "results", "site"]
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
nitpicky = True
smartquotes = False  # it would turn the two hyphens of a flag into a dash
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_show_sourcelink = html_use_index = False


def _add_navigation(app, name, source):
    """Make the navigation from the README's section Manual, with a group for each heading."""
    if name != root_doc:
        return
    manual = source[0].partition("\n## Manual\n")[2].partition("\n## ")[0]
    for group in manual.split("\n### ")[1:]:
        title, pages = group.partition("\n")[0], re.findall(r"\]\(([\w/-]+)\.md\)", group)
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {title}", *pages, "```"])


def _write_formula(writer, node):
    """Browsers draw MathML themselves, whereas MathJax would need the network."""
    writer.body.append(
        convert(node.astext(), display="inline" if node.tagname == "math" else "block")
    )
    raise SkipNode


def _add_index(app, error):
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_lexer("snakemake", PythonLexer)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_index)
