"""The costs that are paid once: converting a graph, and loading the library and a kernel.

A call that draws random numbers must go the same way every time, since we draw other numbers than
NetworkX does. So it is charged for a conversion whether or not there has been one, and it must save
a fixed amount besides.

Any other call gives one answer either way, and its choice may depend on earlier calls. A cost waits
until the calls that were left to NetworkX for its sake would have saved several times as much. So a
long loop of small calls comes to us in the end, and a script that stops just then loses little.
"""

import networkx as nx

from .cache import count_arcs, is_converted, kept_on

# Rough microseconds, as in `savings`.
_CONVERSION, _PER_NODE, _PER_ARC = 400, 1.0, 0.45
_PATIENCE = 8
WORTH_LOADING = 2e4  # what one call must save for the library to be loaded,
LOOP_WORTH_LOADING = _PATIENCE * 2e6  # or many together
_ACCOUNT = "nx_csaw savings"


def conversion(G: nx.Graph) -> float:
    return _CONVERSION + _PER_NODE * len(G) + _PER_ARC * count_arcs(G)


def after_conversion(G: nx.Graph, saving: float) -> float:
    """What is left of a call's saving. The account is in the cache of `G`, so an edit clears it."""
    if is_converted(G):
        return saving
    cache = kept_on(G)
    forgone, cost = cache.get(_ACCOUNT, (0.0, 0.0))
    if not cost and max(saving, forgone / _PATIENCE) >= _PER_NODE * len(G):  # worth counting arcs
        cost = conversion(G)
    cache[_ACCOUNT] = forgone + saving, cost
    if not cost:
        return 0
    return saving if forgone >= _PATIENCE * cost else saving - cost
