"""`nx-csaw estimate`: how far apart a graph's nodes are, and how clustered."""

import json
from typing import Any

import click

from nx_csaw._io.write.output import writing

from . import flags, shared

_SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)
_ENDINGS = {".json": "json", ".txt": "text"}


@click.command(cls=flags.Command)
@click.argument("graph")
@flags.section(
    "Options",
    (
        "--error",
        "How far an interval may reach, as a share of its value. Default: 0.01.",
        {"type": _SHARE, "metavar": "SHARE"},
    ),
    (
        "--confidence",
        "The chance that an interval holds the true value. Default: 0.95.",
        {"type": _SHARE, "metavar": "SHARE", "default": 0.95},
    ),
    (
        "--samples",
        "Make so many draws for each number, whatever the error.",
        {"type": click.IntRange(min=1), "metavar": "N"},
    ),
    ("--weight", "The edges' lengths, for the mean distance. Default: hops.", {}),
)
@flags.output_options(["text", "json"], "text", tables=False)
@flags.reading_options
@flags.running_options(samples=True)
def estimate(graph: str, **given: Any) -> None:
    """Estimate the mean distance, the clustering and more, each with an interval.

    The mean distance and the effective diameter are over the pairs that a path joins. A number
    that costs less to compute than to sample is exact.

    \b
    Examples:
      nx-csaw estimate edges.csv
      nx-csaw estimate edges.csv --error 0.001 --seed 1 -o summary.json
    """
    from nx_csaw.estimate import summary

    output, seed = given["output"], shared.seed_of(given)
    kind = shared.output_format(output, given["to"], _ENDINGS, "text")
    shared.check_outputs([output], [graph, given["nodes"]])
    with shared.running(given):
        G = shared.read(graph, given)
        shared.check_attribute(G, "--weight", given["weight"])
        options = {name: given[name] for name in ("weight", "error", "confidence", "samples")}
        found = summary(G, seed=seed, **options)
    text = repr(found)
    if kind == "json":
        facts = {"nodes": found.nodes, "edges": found.edges, "directed": G.is_directed()}
        text = json.dumps(facts | {"seed": seed, "estimates": found.to_dict()}, indent=2)
    with writing(output) as file:
        file.write(f"{text}\n".encode())
    shared.report(given, f"Wrote {len(found)} estimates to {output} (seed {seed})")
