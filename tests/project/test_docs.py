"""Every example of the manual and of the docstrings runs, and every link leads somewhere.

`python -m tests.project.test_docs` draws the tutorial's pictures anew.
"""

import contextlib
import doctest
import gzip
import importlib
import importlib.util
import inspect
import pkgutil
import re
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner

import nx_csaw as csaw
import nx_csaw.typing
from nx_csaw._algorithms.subgraph import METHODS
from nx_csaw._cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- requires: (\w+) -->\n+)?```(python|pycon)\n(.*?)```", re.DOTALL)
COMMANDS = [
    line for page in PAGES for line in re.findall("(?m)^nx-csaw (.* -.*)", page.read_text())
]
MODULES = [
    name
    for name in ["nx_csaw", *(m.name for m in pkgutil.walk_packages(csaw.__path__, "nx_csaw."))]
    if ">>>" in Path(importlib.util.find_spec(name).origin).read_text()
]


def run_examples(page):
    """Returns how many blocks ran. A session must also print what the page shows."""
    namespace, ran = {"__name__": "example"}, 0
    for needed, kind, code in BLOCK.findall(page.read_text()):
        if kind == "pycon":
            session = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
            session.globs = namespace
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(session, clear_globs=False).failed == 0
        else:
            compiled = compile(code, page.name, "exec")
            if needed == "gpu" or (needed and not importlib.util.find_spec(needed)):
                continue
            exec(compiled, namespace)
        ran += 1
    return ran


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if not run_examples(page):
        pytest.skip("every example here needs a GPU or an absent package")


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_commands_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    G = nx.relabel_nodes(nx.barabasi_albert_graph(600, 2, seed=1), {0: "alice", 1: "bob"})
    edges = nx.to_pandas_edgelist(G).assign(weight=2.0).to_csv(index=False)
    Path("edges.csv").write_text(edges)
    Path("huge.tsv.gz").write_bytes(gzip.compress(edges.replace(",", "\t").encode()))
    result = CliRunner().invoke(main, arguments := shlex.split(command))
    assert result.exit_code == 0, result.output
    assert all(Path(word).stat().st_size for word in arguments if re.match(r"[a-z]+\.", word))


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
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?\.md)\) \|", PAGES[0].read_text())
    assert sorted(ROOT / path for path in listed) == sorted(PAGES[1:])


def test_the_reference_has_every_public_name():
    listed = set(
        re.findall(r"(?m)^(?:  |.. py:data::) ([\w.]+)$", (ROOT / "docs/reference.rst").read_text())
    )
    source = (ROOT / "nx_csaw/pyg/__init__.py").read_text()  # importing it would need PyTorch
    loaders = "".join(re.findall(r"(?:__all__|_NEED_LIGHTNING) = [\[(]([^\])]*)", source))
    types = [name for name in csaw.typing.__all__ if f"``{name}``" not in csaw.typing.__doc__]
    others = [f"pyg.{name}" for name in re.findall(r"\w+", loaders)]
    others += [f"estimate.{name}" for name in csaw.estimate.__all__ if name not in csaw.__all__]
    assert listed | {"estimate"} == {*csaw.__all__, *others, *(f"typing.{name}" for name in types)}


@pytest.mark.parametrize("module", [csaw, csaw.estimate, nx_csaw.typing])
def test_every_public_member_has_a_docstring(module):
    for public in (getattr(module, name) for name in module.__all__):
        members = inspect.getmembers(public) if inspect.isclass(public) else []
        for name, member in [("itself", public), *members]:
            is_code = inspect.isfunction(member) or isinstance(member, property | type)
            assert name[0] == "_" or not is_code or inspect.getdoc(member), (public, name)


@pytest.mark.slow
def test_the_demo(capsys):
    runpy.run_path(ROOT / "examples" / "demo.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert printed.count("  Cosette > ") == 3
    assert printed.endswith("ran on: cpu\n")


def run_script(name, *arguments):
    with mock.patch.object(sys, "argv", [name, *map(str, arguments)]):
        runpy.run_path(ROOT / "examples" / name, run_name="__main__")


@pytest.mark.slow
def test_the_fidelity_script_has_a_row_for_every_method(tmp_path, capsys):
    G = nx.powerlaw_cluster_graph(200, 3, 0.5, seed=1)
    nx.to_pandas_edgelist(G).to_csv(tmp_path / "facebook_edges.csv", index=False)
    scipy.io.mmwrite(tmp_path / "netscience.mtx", nx.to_scipy_sparse_array(G), symmetry="symmetric")
    run_script("fidelity.py", tmp_path, "--seeds", 1)
    assert sorted(re.findall(r"(?m)^\| `(\w+)` \| 0", capsys.readouterr().out)) == sorted(METHODS)


@pytest.mark.slow
def test_the_embedding_script_finds_planted_classes(tmp_path, capsys):
    pytest.importorskip("sklearn")
    G = nx.planted_partition_graph(3, 50, 0.2, 0.005, seed=1)
    nx.to_pandas_edgelist(G).to_csv(tmp_path / "lastfm_edges.csv", index=False)
    (tmp_path / "lastfm_target.csv").write_text(
        "id,target\n" + "".join(f"{v},{v // 50}\n" for v in G)
    )
    run_script("lastfm_node2vec.py", tmp_path)
    assert float(capsys.readouterr().out.split()[-1]) > 90  # by chance, 33


if __name__ == "__main__":
    with contextlib.chdir(ROOT / "docs/pictures"), nx.config.backends.csaw(threads=1):
        run_examples(ROOT / "docs/tutorial.md")
