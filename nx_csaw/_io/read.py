"""`read_graph`: the graph in a file, as people really save one."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from nx_csaw._graph.graph import Graph

from .options import Options

if TYPE_CHECKING:
    from .tables.edges import Table


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    format: str | None = None,
    source: str | None = None,
    target: str | None = None,
    columns: Sequence[str] | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    raw_labels: bool = False,
    nodes: str | os.PathLike[str] | None = None,
    bipartite: bool | None = None,
    max_fields: int | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Graph:
    """Read a graph file: a list of edges, triples or neighbours, a matrix, a document or a store.

    The file may be compressed with gzip, bzip2 or xz. Its format, encoding and layout are
    detected, and where they are in doubt the error names the option to pass. Labels are integers
    if all of them are plain 64-bit integers, and otherwise text, so that "007" and "NA" survive.

    Parameters
    ----------
    path : str or path
    directed : bool, optional
        By default, what the file states; if it states nothing, undirected.
    format : str, optional
        "edgelist", "triples", "sif", "adjlist", "matrix", "parquet", "excel", "mtx", "npz", "mat",
        "metis", "dimacs", "pajek", "dl", "tntp", "json", "graphml", "gml", "gexf", "corpus" or
        "store".
    source, target : str, optional
        The columns that hold an edge's endpoints. The others become edge attributes. Any column
        also answers to its place, as in "column_3".
    columns : list of str, optional
        Names for all the columns. Without a header, they are source, target and weight.
    header : bool, optional
        Whether the first row names the columns.
    skip_rows : int
        Lines to skip at the top.
    delimiter : str, optional
        One character, or a few marks such as "::". A space stands for any run of spaces and tabs.
    decimal : "." or ",", optional
    comment : str, optional
        The characters that begin a comment line; "" if there are no comments.
    encoding : str, optional
    raw_labels : bool
        Keep labels as the text in the file: make no integers, and remove no defusing apostrophe.
    nodes : str or path, optional
        A CSV or Parquet table to go with an edge list: a header, then a row for each node with
        its label (in the column ``id``, ``node`` or the first) and its attributes.
    bipartite : bool, optional
        Whether sources and targets, or a matrix's rows and columns, are separate sets of ids, as
        in `from_edgelist`. By default the file's format, header and ids decide, with a warning if
        they leave doubt.
    max_fields : int, optional
        Ignore each row's fields after this many.
    sheet : str, optional
        The sheet of a workbook that has several.
    variable : str, optional
        The matrix of a .mat or .npz file that has several.

    Raises
    ------
    ValueError
        If the file is ambiguous, or has a bad row. The message gives the line.
    MemoryError
        If the graph cannot fit in memory; see `convert`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     _ = path.write_text("Source;Target;Weight\\n007;NA;1,5\\n")
    ...     list(csaw.read_graph(path).to_networkx().edges(data=True))
    [('007', 'NA', {'weight': 1.5})]
    """
    from .detect import contents

    options = Options(
        directed=directed,
        format=format,
        source=source,
        target=target,
        columns=columns,
        header=header,
        skip_rows=skip_rows,
        delimiter=delimiter,
        decimal=decimal,
        comment=comment,
        encoding=encoding,
        raw_labels=raw_labels,
        nodes=nodes,
        bipartite=bipartite,
        max_fields=max_fields,
        sheet=sheet,
        variable=variable,
    )
    with contents(path, options) as found:
        return in_memory(found, options)


def is_directed(table: "Table", options: Options) -> bool:
    return bool(table.directed if options.directed is None else options.directed)


def is_bipartite(table: "Table", options: Options, batches: Callable[[], Iterable[Any]]) -> bool:
    from .ids import has_two_sides

    if options.bipartite is not None:
        return options.bipartite
    return has_two_sides(table.name, table.sides, batches)


def in_memory(found: "Table | Graph", options: Options) -> Graph:
    from .build import graph_of

    if isinstance(found, Graph):
        return found
    nodes = None if options.nodes is None else _node_table(options.nodes, options)
    edges = found.whole()
    bipartite = is_bipartite(found, options, edges.to_batches)
    return checked(graph_of(edges, is_directed(found, options), nodes, bipartite), found, options)


def checked(graph: Graph, table: "Table", options: Options) -> Graph:
    from .look_alikes import warn_of_look_alikes

    if not options.raw_labels:
        warn_of_look_alikes(table.name, graph)
    return graph


def _node_table(path: str | os.PathLike[str], options: Options) -> Any:
    from .detect import contents

    chosen = Options(
        raw_labels=options.raw_labels, encoding=options.encoding, decimal=options.decimal
    )
    with contents(path, chosen, of_nodes=True) as found:
        if isinstance(found, Graph):
            raise ValueError(f"{os.fspath(path)} is a graph, not a CSV or Parquet table of nodes")
        return found.whole()
