"""`nx-csaw sample`: a smaller copy of a graph, and a picture of how faithful it is."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import click
import networkx as nx

import nx_csaw as csaw
from nx_csaw._algorithms.explorers import BALLS
from nx_csaw._algorithms.subgraph import METHODS
from nx_csaw._io.write.output import STANDARD, writing
from nx_csaw._words import counted

from . import flags, shared

_OPTIONS = {name: list(method.options) for name, method in METHODS.items()}
_NUMBERS = ("p", "q", "restart", "jump", "fanout", "layer_sizes", "alpha", "share", "exponent")
_MARKUP = ("graphml", "gml", "gexf")
_ENDINGS = {f".{kind}": kind for kind in _MARKUP} | shared.TABLE_ENDINGS
_ENDINGS |= {".txt": "tsv", ".csaw": "store"}
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".webp")
_COUNT = {"type": click.IntRange(min=1), "metavar": "N"}
_PER_HOP = {"type": flags.Listed(click.INT), "metavar": "N[,N...]"}


def _default(method: str, name: str) -> str:
    return f"Default: {METHODS[method].options[name]:g}."


def _count_or_share(ctx: click.Context, parameter: click.Parameter, text: str) -> float:
    if text.strip().removeprefix("-").isdecimal():
        return int(click.IntRange(min=1).convert(int(text), parameter, ctx))
    with contextlib.suppress(ValueError):
        if 0 < float(text) < 1:
            return float(text)
    raise click.BadParameter(f"{text!r} is neither an integer nor a share between 0 and 1")


@click.command(cls=flags.Command)
@click.argument("graph")
@click.option(
    "-n",
    "--nodes",
    "size",
    callback=_count_or_share,
    required=True,
    metavar="N",
    help="The exact number of nodes, or a share of them such as 0.1.",
)
@click.option("--stratify", metavar="NAME", help="Keep each value's share of this node attribute.")
@click.option(
    "--method",
    type=flags.Name(list(METHODS)),
    default="forest_fire",
    metavar="METHOD",
    help=f"One of {', '.join(METHODS)}. Default: forest_fire.",
)
@flags.output_options([*_MARKUP, "csv", "tsv", "parquet", "store"], "csv")
@click.option(
    "--nodes-output",
    metavar="FILE",
    help="Also write a CSV or Parquet table of the nodes, with those that have no edge.",
)
@click.option(
    "--report",
    metavar="PICTURE",
    help="Plot the sample's degrees, clustering and components beside the graph's.",
)
@flags.section(
    "Options of the methods",
    ("--start", "The first node. May be repeated. Default: a random one.", flags.NODES),
    flags.WEIGHT,
    ("--bias", "Favour nodes of high degree.", {"type": click.Choice(["degree"])}),
    (
        "--p",
        f"forest_fire: how readily it spreads. {_default('forest_fire', 'p')} "
        f"node2vec: the return parameter. {_default('node2vec', 'p')}",
        {"type": float},
    ),
    ("--q", f"node2vec: the in-out parameter. {_default('node2vec', 'q')}", {"type": float}),
    ("--fanout", f"neighbor: edges for each node. {_default('neighbor', 'fanout')}", _PER_HOP),
    ("--layer-sizes", f"layer: edges in each hop. {_default('layer', 'layer_sizes')}", _PER_HOP),
    ("--walkers", f"frontier: the number of walkers. {_default('frontier', 'walkers')}", _COUNT),
    ("--restart", f"restart: its chance. {_default('restart', 'restart')}", {"type": float}),
    ("--jump", f"jump: its chance. {_default('jump', 'jump')}", {"type": float}),
    ("--alpha", f"pagerank: the damping. {_default('pagerank', 'alpha')}", {"type": float}),
    (
        "--mode",
        "spiky_ball: whom it favours. Default: fireball.",
        {"type": flags.Name(list(BALLS))},
    ),
    (
        "--share",
        f"spiky_ball: of each hop's edges. {_default('spiky_ball', 'share')}",
        {"type": float},
    ),
    (
        "--exponent",
        f"spiky_ball: of a degree. {_default('spiky_ball', 'exponent')}",
        {"type": float},
    ),
    (
        "--patience",
        "Walks and frontier: steps with no new node before starting afresh. "
        + _default("random_walk", "patience"),
        _COUNT,
    ),
)
@flags.reading_options
@flags.running_options(samples=True)
def sample(graph: str, size: float, method: str, **given: Any) -> None:
    """Write a subgraph of an exact size, with all its attributes.

    The subgraph is induced: it has every edge among the nodes that the method reaches. Only
    loop_erased keeps a tree.

    \b
    Examples:
      nx-csaw sample edges.csv --nodes 500 --method forest_fire -o sub.graphml
      nx-csaw sample edges.csv --nodes 500 --method restart -o sub.csv --report fidelity.png
    """
    options = shared.method_options(method, _OPTIONS, given | {"start": given["start"] or None})
    if numbers := {name: options[name] for name in _NUMBERS if name in options}:
        shared.rehearse(METHODS[method].sampler, **METHODS[method].fixed, **numbers)
    output, listing, picture = given["output"], given["nodes_output"], given["report"]
    kind = shared.output_format(output, given["to"], _ENDINGS, "csv")
    listing_kind = listing and shared.output_format(listing, None, shared.TABLE_ENDINGS, "csv")
    if picture is not None:
        _check_picture(picture)
    shared.check_outputs([output, listing, picture], [graph, given["nodes"]])
    seed = shared.seed_of(given)
    with shared.running(given):
        G = shared.read(graph, given)
        if size > len(G):
            raise ValueError(f"--nodes is {size:,}, but the graph has only {len(G):,}")
        shared.check_attribute(G, "--weight", options.get("weight"))
        shared.check_attribute(G, "--stratify", given["stratify"], of_nodes=True)
        if "start" in options:
            options["start"] = shared.find_nodes(G, options["start"])
        H = csaw.sample_subgraph(
            G, size, method=method, stratify=given["stratify"], seed=seed, **options
        )
        with contextlib.ExitStack() as files:  # neither is replaced unless both are complete
            if listing is not None:
                file = files.enter_context(writing(listing))
                _write_table(file, listing_kind, H, given["defuse"], of_nodes=True)
            _write_graph(output, kind, H, given["defuse"])
        shared.report(given, f"Wrote {shared.size_of(H)} to {output} (seed {seed})")
        _warn_of_losses(H, kind, given)
        if picture is not None:
            _write_report(G, H, graph, method, given)


def _check_picture(picture: str) -> None:
    if Path(picture).suffix.lower() not in _PICTURES:
        raise click.UsageError(f"--report needs a name that ends in one of {', '.join(_PICTURES)}")
    import nx_csaw._report.plot  # noqa: F401  (explains a missing Matplotlib now, not at the end)


def _write_report(G: csaw.Graph, H: nx.Graph, graph: str, method: str, given: Any) -> None:
    from nx_csaw._report.compare import compare

    comparison = compare(G, H, names=["graph" if graph == STANDARD else Path(graph).name, method])
    comparison.plot(given["report"])
    distances = ", ".join(f"{k.replace('_', ' ')} {v:.3f}" for k, v in comparison.distances.items())
    shared.report(given, f"Wrote {given['report']} (KS distances: {distances})")


def _write_table(file: IO[bytes], kind: str, H: nx.Graph, defuse: bool, of_nodes: bool) -> None:
    from nx_csaw._io.write import tables

    table = (tables.node_table if of_nodes else tables.edge_table)(H, kind)
    shared.write_table(file, kind, table, defuse)


def _write_graph(output: str, kind: str, H: nx.Graph, defuse: bool) -> None:
    from nx_csaw._io.write.markup import write_markup

    if kind == "store":
        csaw.from_networkx(H).save(output)
        return
    with writing(output) as file:
        if kind in _MARKUP:
            write_markup(file, kind, H)
        else:
            _write_table(file, kind, H, defuse, of_nodes=False)


def _warn_of_losses(H: nx.Graph, kind: str, given: Mapping[str, Any]) -> None:
    from nx_csaw._io.tables.values import integers
    from nx_csaw._io.write.label_text import label_array

    if kind in shared.TABLE_ENDINGS.values() and given["nodes_output"] is None:
        lost = ["the nodes' attributes"] * any(H.nodes.values())
        if isolated := nx.number_of_isolates(H):
            lost.insert(0, f"{counted(isolated, 'node')} with no edge")
        if lost:
            shared.tell(
                f"Warning: a list of edges leaves out {' and '.join(lost)}. Add --nodes-output "
                "FILE, or write GraphML"
            )
    untyped = kind not in ("parquet", "store") and all(isinstance(node, str) for node in H)
    if (
        len(H)
        and untyped
        and not given["raw_labels"]
        and integers(label_array(list(H))) is not None
    ):
        shared.tell(
            "Warning: the sample's labels are text, but all look like integers. To read them "
            "back as text, pass --raw-labels"
        )
