"""Joins a sample to the graph's features, with the result of PyG's own ``filter_fn``.

PyG sets one attribute at a time and copies every ``edge_index``, which takes longer than drawing a
small batch, or one with many types. Here each store gets its attributes at once.
"""

import copy
from typing import Any

from torch_geometric.data import Data, HeteroData
from torch_geometric.loader.utils import index_select

Changes = dict[str, Any]  # the attributes of one store of a batch; None deletes one


def can_attach(data: Any, out: Any) -> bool:
    """Return whether `out` came straight from our sampler, and `data` has plain edge indices."""
    if type(data) not in (Data, HeteroData) or not hasattr(out, "edge_index"):
        return False
    if isinstance(data, HeteroData) and [*out.node, *out.edge] != data.node_types + data.edge_types:
        return False  # a type was added since, or is named only by its edges
    return not any("adj_t" in store._mapping for store in data.edge_stores)


def _select(data: Any, store: Any, nodes: Any, edges: Any, edge_index: Any) -> Changes:
    """Return the rows of a store's attributes. `nodes` or `edges` is None if it has none."""
    changes: Changes = {}
    for name, value in store._mapping.items():
        if name == "num_nodes" and nodes is not None:
            changes[name] = len(nodes)
        elif name == "edge_index" and edges is not None:
            changes[name] = edge_index.to(value.device)
        elif (is_of_nodes := store.is_node_attr(name)) or store.is_edge_attr(name):
            rows = (nodes if is_of_nodes else edges).to(getattr(value, "device", "cpu"))
            changes[name] = index_select(value, rows, data.__cat_dim__(name, value, store))
    for name, rows in (("n_id", nodes), ("e_id", edges if edges is None else edges.long())):
        if rows is not None and name not in store._mapping:
            changes[name] = rows
    return changes


def update(store: Any, changes: Changes) -> None:
    """Set attributes of a batch's store, which is a fresh copy and so has cached nothing."""
    for name, value in changes.items():
        if value is not None:
            store._mapping[name] = value
        elif name in store._mapping:
            del store._mapping[name]


def attach(data: Any, out: Any) -> Any:
    """Return a copy of `data` that holds the nodes and edges of a sampler's output."""
    batch = copy.copy(data)
    counts = {name: getattr(out, name) for name in ("batch", "num_sampled_nodes")}
    if isinstance(data, Data):
        changes = _select(data, data._store, out.node, out.edge, out.edge_index)
        update(batch._store, changes | counts | {"num_sampled_edges": out.num_sampled_edges})
        return batch
    for (kind, store), own in zip(data.node_items(), batch.node_stores, strict=True):
        changes = _select(data, store, out.node[kind], None, None)
        update(own, changes | {name: of[kind] for name, of in counts.items() if of})
    for (kind, store), own in zip(data.edge_items(), batch.edge_stores, strict=True):
        changes = _select(data, store, None, out.edge[kind], out.edge_index[kind])
        if out.num_sampled_edges:
            changes["num_sampled_edges"] = out.num_sampled_edges[kind]
        update(own, changes)
    return batch
