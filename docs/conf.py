"""The site. Its home is the README, and its menu is made from the README's tables of pages."""

import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.util.inspect import signature, stringify_signature

import nx_csaw

project, release = "nx-csaw", nx_csaw.__version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build", "docs/templates"]
templates_path = [str(Path(__file__).with_name("templates"))]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
html_theme, html_title, html_show_copyright = "furo", f"nx-csaw {release}", False
html_theme_options = {"light_css_variables": {"code-font-size": "72%"}}
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes alone, since quotes in the docstrings are Python's
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. ", True

default_role = "py:obj"
autodoc_mock_imports = ["torch", "torch_geometric"]
autodoc_typehints = "none"  # the docstrings give them in words
autosummary_filename_map = {"nx_csaw.stream": "nx_csaw.stream_function"}  # apart from `Stream`
napoleon_use_ivar, napoleon_use_rtype = True, False

# Calls of the library return these, and their constructors are private.
RESULTS = (
    "Candidate Comparison Edge EdgeSplit Embedding Estimate Graph Minibatch NullTest Ranking "
    "Sample Stats Stream Summary Value Vertex Walks"
)


def add_menu(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        manual = source[0].split("\n## Manual\n")[1].split("\n## ")[0]
        for part in manual.split("\n### ")[1:]:
            pages = re.findall(r"^\| \[(.*?)\]\((.*?)\.\w+\)", part, re.MULTILINE)
            lines = [":hidden:", f":caption: {part.splitlines()[0]}"]
            lines += [f"{title} <{path}>" for title, path in pages]
            source[0] += "\n```{toctree}\n" + "\n".join(lines) + "\n```\n"


def constructor(app: Any, what: str, name: str, cls: Any, *rest: Any) -> tuple[str, None] | None:
    if what == "class" and name.split(".")[-1] in RESULTS.split():
        return "", None
    if what == "class" and ".pyg." in name:  # a mocked base class would hide it
        return stringify_signature(signature(cls.__init__, bound_method=True), False), None
    return None


def add_index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", add_menu)
    app.connect("autodoc-process-signature", constructor)
    app.connect("build-finished", add_index)
