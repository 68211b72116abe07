"""What we keep on a NetworkX graph, found without importing the library.

It lies in `G.__networkx_cache__`, so NetworkX drops it at any edit, and shallow copies, which share
their rows, share it too. But it is no item there: it rides on the dispatcher's dict of conversions
by backend, and that dict is pickled and deep-copied as a plain one.
"""

from __future__ import annotations  # NetworkX imports this before it has a `Graph`

import functools
from collections.abc import Callable, Mapping
from typing import Any, SupportsIndex

import networkx as nx


class _Conversions(dict[str, Any]):
    """The dispatcher may keep other backends' conversions here, but not ours. It cannot tell when
    ours is stale, and would warn of that on every call."""

    def __init__(self, others: dict[str, Any], kept: dict[str, Any]) -> None:
        super().__init__({name: held for name, held in others.items() if name != "csaw"})
        self.kept = kept

    def setdefault(self, name: str, default: Any = None, /) -> Any:
        return default if name == "csaw" else super().setdefault(name, default)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return dict, (), None, None, iter(self.items())


def is_view(G: nx.Graph) -> bool:
    """Its rows are slow to read, and its conversion is never kept."""
    if hasattr(G, "_graph"):
        return True
    # Under a NetworkX whose views lack that private mark, any frozen graph may be one.
    return nx.is_frozen(G) and not hasattr(nx.subgraph_view(nx.Graph()), "_graph")


def rows_of(G: nx.Graph) -> Mapping[Any, Any]:
    """Return `G.adj`, as the private dict behind it if there is one, which is faster to read."""
    rows: Mapping[Any, Any] = G._adj if hasattr(G, "_adj") else G.adj
    return rows


def count_arcs(G: nx.Graph) -> int:
    return sum(map(len, rows_of(G).values()))


def kept_on(G: nx.Graph) -> dict[str, Any]:
    """Our own dict on `G`. If caching is off, one that nothing else refers to."""
    cache = getattr(G, "__networkx_cache__", None)
    if cache is None or not nx.config.cache_converted_graphs:
        return {}
    conversions = cache.get("backends")
    if type(conversions) is not _Conversions:
        # A graph that release 0.1.0 pickled has ours as items.
        items = {key: cache.pop(key, None) for key in list(cache) if str(key).startswith("nx_csaw")}
        conversions = cache["backends"] = _Conversions(conversions or {}, items)
    return conversions.kept


def may_be_converted(G: nx.Graph) -> bool:
    return "nx_csaw" in kept_on(G)


@functools.cache
def _finder() -> Callable[[nx.Graph], Any]:
    from nx_csaw._convert.from_networkx import cached_conversion

    return cached_conversion


def is_converted(G: nx.Graph) -> bool:
    return may_be_converted(G) and _finder()(G) is not None
