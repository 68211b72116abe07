"""GEXF, which NetworkX parses."""

import re

import networkx as nx

from nx_csaw._graph.graph import Graph
from nx_csaw._io.evidence import File, Fit

from .markup import finished, node_id, parsed, with_defaults, xml

WHAT = "GEXF"
_OPENING = re.compile(r"\s*+(?:<[?!].*?)?<gexf[\s>]", re.DOTALL)


def fit(file: File) -> Fit:
    return file.fit(_OPENING.match(file.opening), ".gexf")


def _namespaces(root: str) -> dict[str, str]:
    """NetworkX reads every version from 1.2 on in one way, and those before it in another."""
    is_old = re.search(r"gexf\.net/1\.[01]|gephi\.org/gexf", root)
    uri = f"http://www.gexf.net/{'1.1' if is_old else '1.2'}draft"
    return {"xmlns": uri, "xmlns:viz": f"{uri}/viz"}


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a GEXF file", "encoding", "raw_labels")
    document = xml(source, "gexf", _namespaces)
    G = parsed(source, "GEXF", lambda: nx.read_gexf(document, node_type=node_id))
    for node, data in G.nodes.items():
        if data.get("label") in (None, node):
            data.pop("label", None)
    return finished(with_defaults(G), options)
