"""word2vec corpora: a walk on each line, and a token for each node."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph import arrays
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._results.walks import Walks

from . import escapes
from .edges import graph_of
from .label_text import label_column
from .options import Options
from .source import Source
from .values import integers

_NODES_AT_ONCE = 2**18
_LARGEST_TABLE = 2**22  # past this, integer labels are spelled as they are met


def _spaced(labels: Any) -> Any:
    tokens = labels.cast(pa.large_string())
    if not pa.types.is_integer(labels.type):
        tokens = escapes.to_tokens(tokens)
    return pc.binary_join_element_wise(tokens, *(pa.scalar(s, tokens.type) for s in ("", " ")))


def corpus_pieces(graph: Graph, batches: Iterable[Walks]) -> Iterator[Any]:
    """Buffers of text. Each token brings a space, and a walk's last space becomes a line end."""
    labels = graph._parts.labels
    by_table = len(labels) <= _LARGEST_TABLE or not isinstance(labels, IntegerLabels)
    table = _spaced(label_column(graph)) if by_table else None
    for walks in batches:
        for low, high in arrays.spans(len(walks), max(_NODES_AT_ONCE // walks.nodes.shape[1], 1)):
            nodes = arrays.to_host(walks.nodes[low:high])
            reached = nodes[nodes >= 0]
            if table is None:
                tokens = _spaced(pa.array(arrays.to_host(labels.column(reached))))
            else:
                tokens = table.take(reached)
            _, offsets, data = tokens.buffers()
            sizes = arrays.to_host(walks.lengths[low:high]).astype(np.int64) + 1
            ends = np.frombuffer(offsets, np.int64)[np.cumsum(sizes)]
            text = np.frombuffer(data, np.uint8, ends[-1]).copy()
            text[ends - 1] = ord("\n")
            yield text.data


def read_corpus(source: Source, options: Options) -> Graph:
    """The graph that has an edge for each step of each walk."""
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
