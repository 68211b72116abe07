"""What the formats that pass through a NetworkX graph share."""

import io
import re
from collections.abc import Callable
from typing import Any, TypeVar
from xml.etree.ElementTree import ParseError

import networkx as nx
import pyarrow as pa

from nx_csaw._convert.from_networkx import from_networkx
from nx_csaw._graph.graph import Graph
from nx_csaw._io.options import Options, is_encoding
from nx_csaw._io.source import Source
from nx_csaw._io.tables.values import integers

T = TypeVar("T")

GROWTH = 12  # of a parsed document over its text
_DECLARATION = re.compile(r"^(\s*)<\?xml[^>]*\?>")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def parsed(source: Source, kind: str, parse: Callable[[], T]) -> T:
    try:
        return parse()
    except ParseError as error:
        cause = str(error).partition(": line")[0]
        raise source.error(error.position[0], f"this is not valid XML ({cause})") from None
    except (nx.NetworkXError, ValueError) as error:
        cause = str(error)
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"something is missing or malformed: {error}"  # NetworkX trusts the structure
    raise source.error(None, f"cannot read it as {kind}: {cause[:300]}")


def xml(source: Source, root: str, namespaces: Callable[[str], dict[str, str]]) -> io.BytesIO:
    """Return the document as UTF-8, with the namespaces that NetworkX knows on its root.

    Writers spell a namespace in many ways. `namespaces` gives the right ones for the root's tag.
    """

    def respelled(tag: re.Match[str]) -> str:
        wanted = namespaces(tag[0])
        rest = re.sub(rf"""\s(?:{"|".join(wanted)})\s*=\s*(?:"[^"]*"|'[^']*')""", " ", tag[1])
        return f"<{root}" + "".join(f' {key}="{uri}"' for key, uri in wanted.items()) + rest

    declared = _DECLARED.match(source.magic())
    if source.encoding is None and declared:
        name = declared[1].decode()
        if is_encoding(name) and not name.lower().startswith("utf"):
            source.encoding = name
    text = _DECLARATION.sub(r"\1", source.text(GROWTH))
    return io.BytesIO(re.sub(rf"<{root}(?=[\s>])([^<>]*+)", respelled, text, count=1).encode())


def with_defaults(G: nx.Graph) -> nx.Graph:
    """NetworkX sets a key's default value aside, where no sampler would find it."""
    for key, rows in (("node_default", G.nodes), ("edge_default", G.edges)):
        for name, value in G.graph.pop(key, {}).items():
            for data in rows.values():
                data.setdefault(name, value)
    return G


def node_id(text: str | None) -> str:
    if text is None:
        raise ValueError("a node has no id, or an edge has no source or no target")
    return text


def finished(G: nx.Graph, options: Options, texts: dict[Any, str] | None = None) -> Graph:
    """These formats hold labels as text; as in an edge list, integers come back as integers."""
    texts = {node: node for node in G} if texts is None else texts
    numbers = None if options.raw_labels else integers(pa.array(texts.values(), pa.large_string()))
    labels = texts if numbers is None else dict(zip(texts, numbers.to_pylist(), strict=True))
    if any(old != new for old, new in labels.items()):
        G = nx.relabel_nodes(G, labels)
    return oriented(G, options)


def oriented(G: nx.Graph, options: Options) -> Graph:
    """With the direction that was asked for, and its weights under their usual name."""
    for data in G.edges.values():
        if "weight" not in data:
            for name in [name for name in data if str(name).strip().lower() == "weight"][:1]:
                data["weight"] = data.pop(name)
    if options.directed and not G.is_directed():
        G = G.to_directed()
    elif options.directed is False and G.is_directed():  # `to_undirected` would merge a→b and b→a
        edges, mutual = G.edges(data=True), any(u != v and G.has_edge(v, u) for u, v in G.edges())
        H = nx.MultiGraph() if mutual or G.is_multigraph() else nx.Graph()
        H.graph.update(G.graph)
        H.add_nodes_from(G.nodes(data=True))
        H.add_edges_from(edges)
        G = H
    return from_networkx(G)
