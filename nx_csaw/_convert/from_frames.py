"""Edge lists in. The same lines serve pandas, Polars and Arrow on the host, and cuDF on the GPU."""

import contextlib
from collections.abc import Hashable
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw import _checks
from nx_csaw._graph import arrays, csr, series, sides
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels, Labels, ObjectLabels, SeriesLabels
from nx_csaw._graph.series import Series

from .from_positions import from_positions


def from_edgelist(
    frame: Any,
    source: Hashable = "src",
    target: Hashable = "dst",
    *,
    directed: bool = False,
    nodes: Any = None,
    node: Hashable = "node",
    bipartite: bool = False,
) -> Graph:
    """Build a graph from a pandas, Polars, Arrow or cuDF frame with one edge a row.

    Positions follow the sorted labels. The columns are copied. A cuDF frame is converted on its
    GPU, and stays there.

    Parameters
    ----------
    frame : data frame
        Columns other than `source` and `target` become edge attributes. Repeated rows are
        parallel edges. In pandas, NaN is how a float column marks a missing value.
    source, target : column names
    directed : bool
    nodes : data frame of the same library, optional
        One node a row, labelled in the column `node`. Its other columns become node attributes,
        and it may list nodes that have no edge.
    bipartite : bool
        Whether the two columns hold ids of different things, so that user 1 and item 1 are two
        nodes. They are labelled "L1" and "R1", and have the attributes ``bipartite`` (0 or 1) and
        ``original_id``. `nodes` then lists ids, with their sides in a column ``bipartite``.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = pd.DataFrame({"src": ["b", "b"], "dst": ["a", "c"], "weight": [1.0, 3.0]})
    >>> csaw.from_edgelist(edges).labels()
    ['a', 'b', 'c']
    >>> ratings = pd.DataFrame({"user": [1, 2], "item": [1, 1]})
    >>> csaw.from_edgelist(ratings, "user", "item", bipartite=True).labels()
    ['L1', 'L2', 'R1']
    """
    directed, bipartite = _checks.flag("directed", directed), _checks.flag("bipartite", bipartite)
    edges = eager_table(frame, "frame")
    listed = None if nodes is None else eager_table(nodes, "nodes")
    if listed is not None and listed.implementation != edges.implementation:
        raise TypeError("nodes must be a frame of the same library as the edges")
    library = nw.get_native_namespace(edges).__name__
    with series.building(edges):
        return from_table(edges, (source, target), directed, bipartite, listed, node, library)


def from_table(
    edges: "nw.DataFrame[Any]",
    names: tuple[Hashable, Hashable],
    directed: bool,
    bipartite: bool,
    listed: "nw.DataFrame[Any] | None",
    node: Hashable,
    library: str,
    copy: bool = True,
) -> Graph:
    """`from_edgelist`. A reader's table is nobody else's, and needs no `copy`."""
    ends = [label_column(edges, name) for name in names]
    if listed is not None:
        ends.append(label_column(listed, node))
    node_columns: dict[Hashable, Any] = {}
    if bipartite:
        labels, positions, node_columns = _factorize_sides(ends, listed)
    else:
        labels, positions = factorize(ends)
    if listed is not None:
        others = [name for name in listed.columns if name != node and name not in node_columns]
        node_columns |= _node_columns(listed, others, labels, positions[2])
    columns = {name: edges.get_column(name) for name in edges.columns if name not in names}
    owned: dict[Hashable, Any] = {name: _own(c) if copy else c for name, c in columns.items()}
    return from_positions(
        labels, positions[0], positions[1], directed, owned, node_columns, library
    )


def _factorize_sides(
    ends: list[Series], listed: "nw.DataFrame[Any] | None"
) -> tuple[Labels, list[Array], dict[Hashable, Any]]:
    """`factorize` for two sides, with the node attributes that tell them apart."""
    rows = [] if listed is None else _rows_by_side(listed)
    found = [
        factorize([ends[side], *(series.take(ends[2], at) for at in rows[side : side + 1])])
        for side in (0, 1)
    ]
    both = sides.TwoSides(found[0][0], found[1][0])
    home = found[0][1][0]
    placed = [
        [arrays.beside(both.positions(side, places), home) for places in found[side][1]]
        for side in (0, 1)
    ]
    positions = [placed[0][0], placed[1][0]]
    if rows:
        together = arrays.namespace(home).concatenate([placed[0][1], placed[1][1]])
        positions.append(together[arrays.beside(np.argsort(np.concatenate(rows)), home)])
    return both.labels(ends[0].implementation), positions, both.columns()


def _rows_by_side(listed: "nw.DataFrame[Any]") -> list[Array]:
    stated = listed.get_column(sides.SIDE).to_list() if sides.SIDE in listed.columns else [None]
    if not set(stated) <= {0, 1}:
        raise ValueError(
            f"the nodes of a two-sided graph need a column {sides.SIDE!r}, with 0 for a source's "
            "id and 1 for a target's"
        )
    return [np.flatnonzero(np.array(stated) == side) for side in (0, 1)]


def is_frame(value: Any) -> bool:
    return isinstance(nw.from_native(value, pass_through=True), nw.DataFrame | nw.LazyFrame)


def eager_table(frame: Any, argument: str) -> "nw.DataFrame[Any]":
    """A frame of our own, so that the user's later assignments do not reach the graph."""
    if not is_frame(frame):
        raise TypeError(
            f"{argument} must be a pandas, Polars, Arrow or cuDF frame, not {type(frame).__name__}"
        )
    table = nw.from_native(frame)
    eager: nw.DataFrame[Any] = table.collect() if isinstance(table, nw.LazyFrame) else table
    if eager.implementation.is_pandas_like():
        eager = nw.from_native(eager.to_native().reset_index(drop=True), eager_only=True)
    return eager


def label_column(table: "nw.DataFrame[Any]", name: Any) -> Series:
    if name not in table.columns:
        listed = ", ".join(map(repr, table.columns))
        raise ValueError(
            f"the frame has no column {name!r}; its columns are: {listed}. Name the right ones in "
            "csaw.from_edgelist(frame, source=, target=)"
        )
    column = table.get_column(name)
    absent = column.is_null()
    if column.dtype.is_float():
        absent = absent | column.is_nan().fill_null(True)
    if absent.any():
        raise ValueError(f"row {absent.arg_true()[0]} has no node in the column {name!r}")
    if column.dtype in (nw.Categorical, nw.Enum):
        native = column.to_native()
        if not column.implementation.is_pandas_like():
            kind = getattr(getattr(native, "type", None), "value_type", None)
            return column.cast(nw.String) if kind is None else _wrap(native.cast(kind))
        return _wrap(native.astype(native.cat.categories.dtype))
    return column


def _wrap(native: Any) -> Series:
    column: Series = nw.from_native(native, series_only=True)
    return column


def _own(column: Series) -> Series:
    """A copy of the values. Any frame may lie in a NumPy array that its user goes on to change."""
    native = column.to_native()
    if series.on_device(column):
        return _wrap(native.copy())
    if column.implementation.is_pandas_like():
        if isinstance(native.dtype, np.dtype):
            return _wrap(native.copy())
        return _wrap(type(native)(native.array.take(np.arange(len(column)))))  # Arrow's is shallow
    return series.take(column, np.arange(len(column)))


def factorize(ends: list[Series]) -> tuple[Labels, list[Array]]:
    """The distinct labels, and each column as positions among them."""
    kinds = [end.dtype for end in ends if len(end)] or [nw.Int64()]
    if all(kind.is_integer() for kind in kinds):
        signs = {kind == nw.UInt64 for kind in kinds}
        if signs != {True, False}:  # together, no integer type holds them
            common: Any = nw.UInt64() if True in signs else nw.Int64()
            if series.on_device(ends[0]) and set(kinds) == {nw.Int32()}:  # it saves a copy
                common = kinds[0]
            return _factorize_integers([series.to_array(end.cast(common)) for end in ends])
    if len(set(kinds)) > 1 or not _sortable(ends, kinds[0]):
        return _factorize_objects([end.to_list() for end in ends])
    ends = [end.cast(kinds[0]) for end in ends]
    if kinds[0] == nw.String and ends[0].implementation.is_pyarrow():
        return _factorize_arrow([end.to_native() for end in ends])
    together = nw.concat([end.unique().alias("label").to_frame() for end in ends])
    labels = together["label"].unique().sort()
    labels = nw.maybe_reset_index(labels)
    return SeriesLabels(labels), [series.find(labels, end) for end in ends]


def _sortable(ends: list[Series], kind: Any) -> bool:
    if kind == nw.String and ends[0].implementation.is_pandas():
        # Narwhals judges a pandas column of objects by its first few.
        from pandas.api.types import infer_dtype

        return all(infer_dtype(end.to_native()) in ("string", "empty") for end in ends)
    return bool(kind == nw.String or kind.is_float() or kind.is_temporal())


def _factorize_arrow(ends: list[Any]) -> tuple[Labels, list[Array]]:
    """The readers' text labels. This hashes each once, where a join would hash it twice."""
    import pyarrow as pa
    import pyarrow.compute as pc

    chunks = [chunk for end in ends for chunk in end.cast(pa.large_string()).chunks]
    encoded = pa.chunked_array(chunks).dictionary_encode().combine_chunks()
    order = pc.sort_indices(encoded.dictionary)
    positions = np.argsort(order.to_numpy()).astype(np.int32)[encoded.indices.to_numpy()]
    labels = pa.chunked_array([encoded.dictionary.take(order).cast(ends[0].type)])
    return SeriesLabels(_wrap(labels)), np.split(positions, np.cumsum([*map(len, ends[:-1])]))


def _factorize_integers(ends: list[Array]) -> tuple[Labels, list[Array]]:
    xp, total = arrays.namespace(ends[0]), sum(map(len, ends))
    if total == 0:
        return IntegerLabels(0), ends
    if xp is np:  # a GPU sorts quickly, and a table could take much of its memory
        least = min(int(end.min()) for end in ends if len(end))
        span = max(int(end.max()) for end in ends if len(end)) - least + 1
        if span <= 4 * total:
            return _factorize_dense(ends, least, span)
    labels = arrays.distinct(xp.concatenate([arrays.distinct(end) for end in ends]))
    positions = [xp.searchsorted(labels, end).astype(np.int32) for end in ends]
    wide = labels.astype(np.int64) if labels.dtype == np.int32 else labels
    return IntegerLabels(len(labels), wide), positions


def _factorize_dense(ends: list[Array], least: int, span: int) -> tuple[Labels, list[Array]]:
    used = np.zeros(span, bool)
    for end in ends:
        for _, piece in arrays.passes(end):
            used[piece - least] = True
    labels = np.flatnonzero(used).astype(ends[0].dtype) + least
    ranks: Array = np.cumsum(used, dtype=csr.index_type(span)) - 1
    positions = [np.empty(len(end), ranks.dtype) for end in ends]
    for end, found in zip(ends, positions, strict=True):
        for low, piece in arrays.passes(end):
            found[low : low + len(piece)] = ranks[piece - least]
    return IntegerLabels(len(labels), labels), positions


def _factorize_objects(ends: list[list[Any]]) -> tuple[Labels, list[Array]]:
    """Labels that have no order, such as those of mixed types, keep that of their appearance."""
    try:
        distinct = list(dict.fromkeys(label for end in ends for label in end))
    except TypeError as error:
        raise TypeError(f"node labels must be hashable: {error}") from None
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct)
    labels = ObjectLabels(distinct)
    return labels, [labels.find_known(end, len(end)) for end in ends]


def _node_columns(
    table: "nw.DataFrame[Any]", names: list[Any], labels: Labels, positions: Array
) -> dict[Hashable, Any]:
    xp = arrays.namespace(positions)
    rows = xp.full(len(labels), -1, np.int64)
    rows[positions] = xp.arange(len(positions))
    if len(repeated := positions[rows[positions] != xp.arange(len(positions))]):
        raise ValueError(f"nodes lists {labels.take(repeated[:1])[0]!r} more than once")
    if names and len(unlisted := xp.flatnonzero(rows < 0)):
        raise ValueError(
            f"the node {labels.take(unlisted[:1])[0]!r} has an edge but no row in nodes"
        )
    return {name: _own(series.take(table.get_column(name), rows)) for name in names}
