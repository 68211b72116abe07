"""`nx-csaw similar`: the nodes most like some others."""

from typing import Any

import click
import narwhals as nw
import numpy as np

import nx_csaw as csaw
from nx_csaw._algorithms.pagerank import checked_alpha
from nx_csaw._graph.sides import SIDE
from nx_csaw._io.write.output import writing
from nx_csaw._words import counted

from . import flags, shared

_OPTIONS = ("k", "alpha", "walks", "weight", "exclude_neighbors")


@click.command(cls=flags.Command)
@click.argument("graph")
@flags.section(
    "Options",
    ("--node", "Find nodes like this one. May be repeated. Default: every node.", flags.NODES),
    ("--nodes-from", "More of them, one label on each line.", {"metavar": "FILE"}),
    ("-k --top k", "Answers for each.", flags.count(10)),
    ("--among", "The only nodes that may be answers, one on each line.", {"metavar": "FILE"}),
    (
        "--side",
        "In a two-sided graph, answer only with the first (0) or the second (1) kind of node.",
        {"type": click.IntRange(0, 1), "metavar": "0|1"},
    ),
    ("--exclude-neighbors", "Leave out the nodes that a node has an edge to.", {"is_flag": True}),
    ("--alpha", "The chance that a walk goes on.", {"default": 0.85, "show_default": True}),
    ("--walks", "From each node. More make the scores more precise.", flags.count(10_000)),
    flags.WEIGHT,
)
@flags.output_options(["csv", "tsv", "parquet"], "csv")
@flags.reading_options
@flags.running_options(samples=True)
def similar(graph: str, **given: Any) -> None:
    """Write the nodes most like each node, by personalised PageRank.

    The table has the columns source, node and score, with a source's best first. In a two-sided
    graph, the id 1 is the node L1 in the first column, and R1 in the second. To find items
    for users, see `nx-csaw recommend`.

    \b
    Examples:
      nx-csaw similar edges.csv --node alice --node bob -k 5
      nx-csaw similar edges.csv --exclude-neighbors -o candidates.parquet
    """
    with shared.usage_errors():
        checked_alpha(given["alpha"])
    output, seed = given["output"], shared.seed_of(given)
    kind = shared.output_format(output, given["to"], shared.TABLE_ENDINGS, "csv")
    shared.check_outputs([output], [graph, given["nodes"], given["nodes_from"], given["among"]])
    sources = shared.named_nodes(given["node"], given["nodes_from"], given, "nodes")
    among = shared.named_nodes((), given["among"], given, "nodes")
    with shared.running(given):
        G = shared.with_plain_labels(shared.read(graph, given))
        shared.check_attribute(G, "--weight", given["weight"])
        shared.labels_for(G, kind)
        frame = csaw.similar_nodes(
            G,
            sources and shared.find_nodes(G, sources),
            among=_on_side(G, among and shared.find_nodes(G, among), given["side"]),
            seed=seed,
            **{name: given[name] for name in _OPTIONS},
        )
        table = nw.from_native(frame, eager_only=True).to_arrow()
        with writing(output) as file:
            shared.write_table(
                file, kind, {name: table[name] for name in table.column_names}, given["defuse"]
            )
    shared.report(given, f"Wrote {counted(len(frame), 'row')} to {output} (seed {seed})")


def _on_side(G: csaw.Graph, nodes: list[Any] | None, side: int | None) -> Any:
    if side is None:
        return nodes
    data = G._data
    if SIDE not in data.node_data.names():
        raise ValueError("--side needs a two-sided graph: pass --bipartite")
    positions = np.arange(len(G)) if nodes is None else data.positions(nodes)
    return data.labels_at(positions[data.node_data.equals(SIDE, side, positions)])
