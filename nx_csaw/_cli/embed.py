"""`nx-csaw embed`: a vector for each node."""

import sys
from typing import Any

import click

import nx_csaw as csaw
from nx_csaw._io.write.output import STANDARD, writing
from nx_csaw._learn.directions import DIRECTIONS
from nx_csaw._learn.embed import MOST_PASSES
from nx_csaw._words import counted

from . import flags, shared

_ENDINGS = dict.fromkeys((".txt", ".emb", ".vec", ".w2v"), "word2vec") | shared.TABLE_ENDINGS
_ENDINGS |= {".npz": "npz", ".npy": "npy"}
_WALKING = ("length", "walks_per_node", "p", "q", "weight", "direction")
_OPTIONS = (*_WALKING, "dimensions", "window", "epochs", "freeze")
_PASSES = {"type": click.IntRange(1, MOST_PASSES)}


@click.command(cls=flags.Command)
@click.argument("graph")
@flags.section(
    "Options",
    ("--dimensions", "Of a vector.", flags.count(128)),
    ("--length", "Steps in a walk.", flags.count(80)),
    ("--walks-per-node", "Walks from each node.", flags.count(10) | _PASSES),
    ("--window", "Steps within which two nodes are each other's context.", flags.count(10)),
    ("--epochs", "Passes over the walks.", flags.count(1) | _PASSES),
    ("--p", "node2vec's return parameter.", {"default": 1.0, "show_default": True}),
    ("--q", "node2vec's in-out parameter.", {"default": 1.0, "show_default": True}),
    flags.WEIGHT,
    (
        "--direction",
        "Which way walks follow the edges of a directed graph.",
        {"type": click.Choice(DIRECTIONS), "default": "out", "show_default": True},
    ),
    (
        "--init",
        "Go on from the vectors in this file, and stay in their space.",
        {"metavar": "FILE"},
    ),
    (
        "--freeze",
        "Keep the vectors of --init as they are; train only new nodes.",
        {"is_flag": True},
    ),
)
@flags.output_options(["word2vec", "csv", "tsv", "parquet", "npz", "npy"], "word2vec")
@flags.reading_options
@flags.running_options(samples=True, title="Running")
def embed(graph: str, **given: Any) -> None:
    """Write a vector for each node, by DeepWalk or node2vec.

    An isolated node gets zeros. A seed repeats the vectors exactly only with --threads 1.

    \b
    Examples:
      nx-csaw embed edges.csv -o vectors.txt
      nx-csaw embed edges.csv --dimensions 64 --q 0.5 --weight weight -o vectors.parquet
      nx-csaw embed grown.csv --init vectors.parquet --freeze -o grown.parquet
    """
    from nx_csaw._learn import vector_files

    if given["freeze"] and given["init"] is None:
        raise click.UsageError("--freeze keeps the vectors of --init, so it needs --init FILE")
    shared.rehearse(csaw.node2vec_walks, length=1, p=given["p"], q=given["q"])
    output, seed = given["output"], shared.seed_of(given)
    kind = shared.output_format(output, given["to"], _ENDINGS, "word2vec")
    if kind in ("npz", "npy") and output == STANDARD and sys.stdout.isatty():
        raise click.UsageError(f".{kind} is not for a terminal: pass -o FILE")
    shared.check_outputs([output], [graph, given["nodes"], given["init"]])
    init = None if given["init"] is None else csaw.Embedding.load(given["init"])
    with shared.running(given):
        G = shared.with_plain_labels(shared.read(graph, given))
        shared.check_attribute(G, "--weight", given["weight"])
        shared.labels_for(G, kind)
        embedding = csaw.embed(G, init=init, seed=seed, **{name: given[name] for name in _OPTIONS})
        contents = vector_files.Contents(embedding.vectors, list(embedding), embedding.loss)
        with writing(output) as file:
            vector_files.write(file, kind, contents, given["defuse"])
    shared.report(given, f"Wrote {counted(len(embedding), 'vector')} to {output} (seed {seed})")
