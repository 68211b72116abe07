"""JSON with nodes and links, as NetworkX, D3, Cytoscape.js and their like write it.

A link's ends are the nodes' ids if they all are, and otherwise the nodes' places in their list.
NetworkX's reader takes ids alone, and would add a node for each place.
"""

import json
import re
from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx

from nx_csaw._graph.graph import Graph
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import shown
from nx_csaw._io.tables import names

from .markup import GROWTH, finished, oriented, parsed

WHAT = "JSON"
_OPENING = re.compile(r'\s*+(?:\[\s*+)?\{\s*+"')
_IDS = ("id", "key", "name", "label", "nodeid", "node")
_Row = dict[str, Any]
_Link = tuple[Hashable, Hashable, _Row]


def fit(file: File) -> Fit:
    is_list = file.ending == ".json" and file.opening.lstrip()[:1] in ("[", "{", "/")
    return file.fit(is_list or _OPENING.match(file.opening))


def _label(value: Any) -> Hashable:
    if isinstance(value, dict):  # D3 puts the nodes themselves into the links
        value = next((value[key] for key in (*_IDS, "index") if key in value), None)
    if value is None or isinstance(value, dict) or value != value:
        raise ValueError("a node has no id, or a link has no source or no target")
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _flat(row: _Row) -> _Row:
    """Attributes may be wrapped in an object of their own."""
    for key in ("data", "attributes", "metadata"):
        if isinstance(row.get(key), dict):
            row = row[key] | {name: value for name, value in row.items() if name != key}
    return row


def _parts(document: Any) -> tuple[_Row, Any, Any]:
    """The graph's own object, its nodes and its links."""
    if isinstance(document, list):
        document = {"elements" if document and "data" in document[0] else "links": document}
    if len(graphs := document.get("graphs", [])) > 1:
        raise ValueError(f"it holds {len(graphs)} graphs; save the one to read by itself")
    if "nodes" not in document and "edges" in (inner := [*graphs, document.get("graph", {})][0]):
        document = inner
    parts = document.get("elements", document)
    if isinstance(parts, list):
        links = [row for row in parts if "source" in _flat(row)]
        return document, [row for row in parts if "source" not in _flat(row)], links
    nodes = parts.get("nodes", parts.get("vertices", []))
    for key in ("links", "edges"):
        if key in parts:
            return document, nodes, parts[key]
    if parts and all(isinstance(others, list) for others in parts.values()) and not nodes:
        links = [[u, str(_label(v))] for u, others in parts.items() for v in others]
        return {"lists": True}, list(parts), links
    raise ValueError("it has no list 'links' or 'edges'")


def _links(rows: Any) -> list[_Link]:
    links: list[_Link] = []
    keys: list[str] = []
    for row in rows:
        if isinstance(row, list) and len(row) in (2, 3):
            u, v, data, *_ = [*row, {}]
            links.append((_label(u), _label(v), data if type(data) is dict else {"weight": data}))
            continue
        row = dict(_flat(row))
        if not keys:
            if (ends := names.named_ends(list(row))) is None:
                raise ValueError(f"the link {shown(json.dumps(row))} has no source and target")
            keys = [list(row)[end] for end in ends]
        links.append((_label(row.pop(keys[0], None)), _label(row.pop(keys[1], None)), row))
    return links


def _naming(nodes: list[_Row], ends: set[Hashable]) -> tuple[str | None, Callable[[Any], Hashable]]:
    """The attribute that labels the nodes, if any does, and the label of a link's end."""
    keys = [key for name in _IDS for row in nodes[:1] for key in row if names.plain(key) == name]
    keys = [key for key in keys if all(node.get(key) is not None for node in nodes)]
    keys.sort(key=lambda key: key not in _IDS)
    ids = {key: [_label(node[key]) for node in nodes] for key in keys}
    for key in keys:
        if ends <= set(ids[key]):
            return key, lambda end: end
    spelled = {str(label): label for label in ids.get("id", ())}
    if spelled and set(map(str, ends)) <= spelled.keys():
        return "id", lambda end: spelled[str(end)]
    places = {str(place): place for place in range(len(nodes))}
    if set(map(str, ends)) <= places.keys():
        for key in keys:
            if len(set(labels := ids[key])) == len(nodes):
                return key, lambda end: labels[places[str(end)]]
        return None, lambda end: places[str(end)]
    for key in keys:  # as in NetworkX, a link may bring a node that is not listed
        if 2 * len(ends & set(ids[key])) >= len(ends):
            return key, lambda end: end
    if nodes:
        raise ValueError("the links' endpoints are neither nodes' ids nor indices into their list")
    return None, lambda end: end


def _graph(document: Any, directed: bool | None) -> tuple[nx.Graph, bool]:
    """Also whether its labels are keys of JSON, which are text whatever they were."""
    if isinstance(document, dict) and "adjacency" in document:
        return nx.adjacency_graph(document), False
    own, rows, links = _parts(document)
    if isinstance(rows, dict):
        rows = [row | {"id": key} for key, row in rows.items()]
    nodes = [_flat(row) if isinstance(row, dict) else {"id": row} for row in rows]
    links = _links(links)
    key, label_of = _naming(nodes, {end for link in links for end in link[:2]})
    stated = own.get("directed") is True or own.get("options", {}).get("type") == "directed"
    G = nx.MultiDiGraph() if stated or (directed and "directed" not in own) else nx.MultiGraph()
    G.graph.update(own["graph"] if isinstance(own.get("graph"), dict) else {})
    for place, node in enumerate(nodes):
        node = dict(node)
        G.add_nodes_from([(place if key is None else _label(node.pop(key)), node)])
    for u, v, data in links:
        known = [_label(data.pop("key"))] if own.get("multigraph") and "key" in data else []
        G.add_edges_from([(label_of(u), label_of(v), *known, data)])
    is_simple = G.number_of_edges() == len(set(G.edges())) and not own.get("multigraph")
    if is_simple or "lists" in own:
        G = (nx.DiGraph if G.is_directed() else nx.Graph)(G)
    return G, "lists" in own


def _document(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]  # a link on each line


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a JSON file", "encoding", "raw_labels")
    text = source.text(2 * GROWTH)
    G, are_keys = parsed(
        source, "node-link JSON", lambda: _graph(_document(text), options.directed)
    )
    return finished(G, options) if are_keys else oriented(G, options)
