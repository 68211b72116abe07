"""word2vec corpora: a walk on each line, and a token for each node."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph.graph import Graph
from nx_csaw._io import escapes
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.tables.values import integers

WHAT = "a corpus of walks"


def fit(file: File) -> Fit:
    return Fit.NO  # walks look like many other things


def read(file: File) -> Graph:
    """The graph that has an edge for each step of each walk."""
    source, options = file.source, file.options
    options.allow_only("a corpus", "encoding", "raw_labels")
    lines = pa.array(source.text(growth=16).encode().splitlines(), pa.large_string())
    lines = pc.ascii_trim_whitespace(lines)
    walks = pc.ascii_split_whitespace(lines.filter(pc.not_equal(lines, "")))
    labels = escapes.from_tokens(walks.flatten())
    numbers = None if options.raw_labels else integers(labels)
    labels = labels if numbers is None else numbers
    owners = pc.list_parent_indices(walks).to_numpy()
    steps = np.flatnonzero(owners[1:] == owners[:-1])
    edges = pa.table({"source": labels.take(steps), "target": labels.take(steps + 1)})
    return graph_of(edges, bool(options.directed), pa.table({"node": labels.unique()}))
