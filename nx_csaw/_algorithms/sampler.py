"""A user's own algorithm."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from nx_csaw._as_graph import graph_data
from nx_csaw._bias.language import Candidate, Edge, Vertex
from nx_csaw._bias.show import show
from nx_csaw._bias.trace import sizes_by_type, trace
from nx_csaw._bias.values import Value
from nx_csaw._checks import Seed
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks
from nx_csaw._types import GraphLike, Nodes
from nx_csaw._versioned import Public

from .limits import limited
from .request import Request, runs, sample_request, walk_request

# An editor completes the argument of a lambda from these.
OfVertex = Callable[[Candidate], Value | float]
OfEdge = Callable[[Edge], Value | float]
Move = Callable[[Edge], Vertex | None]


class Sampler(Public):
    """A sampling algorithm, as C-SAW's three functions. The same lines run on every engine.

    Each function is called once, with a symbolic argument, so it computes with operators and
    `where`, `isin`, `minimum`, `maximum`, `sqrt`, `exp` and `log`, and never with ``if``.

    An edge ``e`` offers the vertices ``src``, ``dst``, ``prev`` and ``start``; ``hop``;
    ``e["name"]``, which is 1 where missing; ``e.prev_edge["name"]``; ``number``; ``rank("name")``;
    ``random()`` and ``random_vertex()``. A vertex offers ``degree``, ``in_degree``, ``v["name"]``,
    ``mean("name")``, ``std("name")``, ``visited``, ``random()``, ``has_edge(other)``,
    ``edge_to(other)["name"]`` and ``common_neighbors(other)``. Both have ``get("name", default)``.

    Parameters
    ----------
    vertex_bias : function of a vertex, optional
        How likely a vertex of the pool is to be expanded. The vertex also offers ``hop`` and
        ``random()``.
    edge_bias : function of an edge, optional
        How likely an arc is to be picked. Zero is never picked.
    update : function of an edge, optional
        The vertex that enters the pool, or that a walk moves to: ``e.dst`` by default, and
        `DROP` for none. Any move but ``e.dst`` is a step and no edge, and clears ``prev``.
    frontier_size : int, optional
        How many vertices of the pool expand in each hop; the others wait. By default, all.
    neighbor_size : int, list of int, dict of these, or function of a vertex
        How many arcs to pick; -1 takes all. A list has one for each hop, and its last repeats. A
        dict has a size for each value of the attribute `edge_type`, and other types are not
        followed. A function's result is rounded down.
    per : "vertex" or "layer"
        Whether `neighbor_size` counts for each vertex, or for the whole frontier.
    replace : bool
        Whether an arc can be picked more than once.
    revisit : bool, optional
        Whether a vertex can enter an instance's pool again. By default only with `frontier_size`.
    dead_end : function of an edge, optional
        Where a walk goes when no arc has a positive bias. By default it ends.
    edge_type : attribute name

    Examples
    --------
    A walk that never steps straight back:

    >>> onward = csaw.Sampler(edge_bias=lambda e: e.dst != e.prev)
    >>> onward
    <nx_csaw.Sampler: edge_bias=lambda e: e.dst != e.prev>
    >>> onward.walk(nx.path_graph(4), [0], length=10).to_lists()
    [[0, 1, 2, 3]]
    """

    def __init__(
        self,
        vertex_bias: OfVertex | None = None,
        edge_bias: OfEdge | None = None,
        update: Move | None = None,
        frontier_size: int | None = None,
        neighbor_size: int | Sequence[int] | Mapping[Any, int | Sequence[int]] | OfVertex = 1,
        *,
        per: str = "vertex",
        replace: bool = False,
        revisit: bool | None = None,
        dead_end: Move | None = None,
        edge_type: Hashable = "type",
    ) -> None:
        self._rules = trace(
            vertex_bias=vertex_bias,
            edge_bias=edge_bias,
            update=update,
            dead_end=dead_end,
            frontier_size=frontier_size,
            neighbor_size=neighbor_size,
            per=per,
            replace=replace,
            revisit=revisit,
            edge_type=edge_type,
        )
        if per == "layer" and replace and -1 in (self._rules.sizes or ()):
            raise ValueError("a layer cannot both take all edges (-1) and pick with replacement")
        self._avoids_revisits = revisit is not None and not revisit
        sizes = neighbor_size.values() if isinstance(neighbor_size, Mapping) else [neighbor_size]
        listed = any(hasattr(size, "__iter__") for size in sizes)
        self._hops = len(self._rules.sizes or ()) if listed else None

    @property
    def _picks_one_arc(self) -> bool:
        rules = self._rules
        return (
            rules.sizes == (1,)
            and not rules.orders_rows
            and rules.frontier_size in (None, 1)
            and rules.vertex_bias.op == "one"
        )

    @runs
    def walk(
        self,
        G: GraphLike,
        starts: Nodes = None,
        *,
        length: int,
        walks_per_node: int = 1,
        seed: Seed = None,
    ) -> Request[Walks]:
        """Walk `length` steps from each start, by default from every node."""
        if not self._picks_one_arc:
            raise ValueError(
                "a walk picks one edge of one node, so it has no use for vertex_bias, "
                "frontier_size or neighbor_size. Call sample() instead"
            )
        if self._avoids_revisits:
            raise ValueError(
                "revisit is for sample(); for a walk, use edge_bias=lambda e: ~e.dst.visited"
            )
        return walk_request(self._rules, G, starts, length, walks_per_node, seed)

    @runs
    def sample(
        self,
        G: GraphLike,
        starts: Nodes,
        *,
        depth: int | None = None,
        batch_size: int | None = None,
        offsets: Any = None,
        direction: str = "out",
        exclude: Any = None,
        after: Any = None,
        before: Any = None,
        latest: bool = False,
        time: Hashable = "time",
        seed: Seed = None,
    ) -> Request[Sample]:
        """Run `depth` hops from `starts`, which form instances of `batch_size`.

        Without a depth, a list of neighbour sizes gives it; otherwise the sample grows until its
        pool is empty. The other parameters are those of `neighbor_sample`. With
        ``direction="in"`` the functions see the reversed graph: ``e.src`` is the vertex that is
        expanded, and a degree counts in-arcs.
        """
        depth, graph = self._hops if depth is None else depth, graph_data(G)
        given = {"exclude": exclude, "after": after, "before": before, "latest": latest}
        limits = limited(self._rules, graph, starts, time=time, **given)
        return sample_request(limits, graph, starts, depth, batch_size, seed, direction, offsets)

    def __repr__(self) -> str:
        """The arguments that differ from their defaults, as they were traced."""
        rules, sizes = self._rules, self._rules.sizes
        pooled = rules.frontier_size not in (None, -1)
        if sizes is None:
            size = show(rules.neighbor_size, "v")
        elif rules.groups.args:
            edge_type, by_type = sizes_by_type(rules)
            given = {kind: own[0] if self._hops is None else own for kind, own in by_type.items()}
            size = f"{given}, edge_type={edge_type!r}"
        else:
            size = str(sizes[0] if self._hops is None else list(sizes))
        shown = {
            "vertex_bias": rules.vertex_bias.op != "one" and show(rules.vertex_bias, "v"),
            "edge_bias": rules.edge_bias.op != "one" and show(rules.edge_bias, "e"),
            "update": rules.update.op != "dst" and show(rules.update, "e"),
            "frontier_size": pooled and rules.frontier_size,
            "neighbor_size": size != "1" and size,
            "per": rules.per_layer and "'layer'",
            "replace": rules.replace,
            "revisit": (rules.revisit != pooled or self._avoids_revisits) and str(rules.revisit),
            "dead_end": rules.dead_end.op != "none" and show(rules.dead_end, "e"),
        }
        listed = ", ".join(f"{name}={text}" for name, text in shown.items() if text)
        name = "nx_csaw.Sampler" if type(self) is Sampler else type(self).__qualname__
        return f"<{name}: {listed or 'one uniform arc of each vertex'}>"
