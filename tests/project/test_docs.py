"""Every example of the manual and of the docstrings runs, and every link leads somewhere."""

import doctest
import importlib
import importlib.util
import pkgutil
import re
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- requires: (\w+) -->\n+)?```python\n(.*?)```", re.DOTALL)
MODULES = [
    name
    for name in ["nx_csaw", *(m.name for m in pkgutil.walk_packages(csaw.__path__, "nx_csaw."))]
    if ">>>" in Path(importlib.util.find_spec(name).origin).read_text()
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, ran = {"__name__": "example"}, 0
    for needed, code in BLOCK.findall(page.read_text()):
        compiled = compile(code, page.name, "exec")
        if not needed or (needed != "gpu" and importlib.util.find_spec(needed)):
            exec(compiled, namespace)
            ran += 1
    if not ran:
        pytest.skip("every example here needs a GPU or an absent package")


@pytest.mark.slow
@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"nx": nx, "np": np, "csaw": csaw}
    results = doctest.testmod(importlib.import_module(name), extraglobs=names)
    assert results.failed == 0
    assert results.attempted > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.slow
def test_the_demo(capsys):
    runpy.run_path(ROOT / "examples" / "demo.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert printed.count("  Cosette > ") == 3
    assert printed.endswith("ran on: cpu\n")
