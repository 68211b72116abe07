"""`convert`: from a file to a store, without holding the graph in memory."""

import os
from pathlib import Path
from typing import Any

from nx_csaw import _settings
from nx_csaw._graph.graph import Graph

from .options import Options
from .read import checked, in_memory, is_bipartite, is_directed
from .write.output import check_output

_SMALLEST_BLOCK = 2**14
_BLOCKS_IN_LIMIT = 128  # at worst a block swells some thirty times, as Python strings


def convert(path: str | os.PathLike[str], store: str | os.PathLike[str], **options: Any) -> Graph:
    """Make a store from a graph file, and return the graph that `load` maps from it.

    That is the graph of ``read_graph(path, **options)``. Edge lists, triples and Parquet are
    streamed within ``nx.config.backends.csaw.memory_limit``; text is read more than once, since its
    last line can change a column's type. Other formats, and a list with ``nodes``, are read whole.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.txt")
    ...     _ = path.write_text("1 2\\n2 3\\n")
    ...     csaw.convert(path, pathlib.Path(folder, "edges.csaw"), directed=True)
    <nx_csaw.Graph: directed, 3 nodes, 2 edges>
    """
    from nx_csaw._store.build import build_store
    from nx_csaw._store.read import load

    from .detect import contents
    from .source import BLOCK_BYTES

    if unknown := sorted(options.keys() - Options.__dataclass_fields__.keys()):
        known = ", ".join(Options.__dataclass_fields__)
        raise TypeError(f"convert has no option {unknown[0]!r}; its options are: {known}")
    chosen, limit = Options(**options), _settings.current().memory_limit
    check_output(store, inputs=[path, chosen.nodes])
    size = BLOCK_BYTES if limit is None else limit // _BLOCKS_IN_LIMIT
    with contents(path, chosen, min(max(size, _SMALLEST_BLOCK), BLOCK_BYTES)) as found:
        if isinstance(found, Graph) or chosen.nodes is not None:
            in_memory(found, chosen).save(store)
            return load(Path(store))
        build_store(
            found.settled_batches(),
            store,
            directed=is_directed(found, chosen),
            bipartite=is_bipartite(found, chosen, found.batches),
            memory_limit=limit,
        )
    return checked(load(Path(store)), found, chosen)
