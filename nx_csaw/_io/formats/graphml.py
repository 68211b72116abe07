"""GraphML, which NetworkX parses."""

import re

import networkx as nx

from nx_csaw._graph.graph import Graph
from nx_csaw._io.evidence import File, Fit

from .markup import finished, node_id, parsed, with_defaults, xml

WHAT = "GraphML"
_OPENING = re.compile(r"\s*+(?:<[?!].*?)?<graphml[\s>]", re.DOTALL)


def fit(file: File) -> Fit:
    return file.fit(_OPENING.match(file.opening), ".graphml")


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a GraphML file", "encoding", "raw_labels")
    document = xml(source, "graphml", lambda _: {"xmlns": nx.GraphMLReader.NS_GRAPHML})

    def parse() -> nx.Graph:
        graphs = list(nx.GraphMLReader(node_type=node_id)(path=document))
        if len(graphs) > 1:  # `read_graphml` would drop all but the first
            raise ValueError(f"it holds {len(graphs)} graphs; save the one to read by itself")
        if not graphs:
            raise ValueError("it holds no graph")
        return graphs[0]

    return finished(with_defaults(parsed(source, "GraphML", parse)), options)
