"""Frames from columns, built where the columns live."""

import importlib
import importlib.util
from collections.abc import Mapping
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw._checks import imported
from nx_csaw._graph import arrays, series
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import ObjectLabels
from nx_csaw._jobs.job import Job

_MOST_CUDF_ROWS = 2**31


def _holds_objects(column: Any) -> bool:
    return not isinstance(column, nw.Series) and column.dtype == object


def is_typed(columns: Mapping[str, Any]) -> bool:
    """Return False if a column holds Python objects that neither cuDF nor Arrow can store."""
    objects = (column for column in columns.values() if _holds_objects(column))
    return all(set(map(type, column)) <= {str} for column in objects)


def _for_host(column: Any, library: str) -> Any:
    if not isinstance(column, nw.Series):
        column = arrays.to_host(column)
        return column.tolist() if _holds_objects(column) and library != "pandas" else column
    if nw.get_native_namespace(column).__name__ == library:
        return column
    if library != "pandas":
        return column.to_list()
    if column.dtype == nw.Date:  # pandas would make them timestamps, which are other nodes
        return np.array(column.to_list(), object)
    return column.to_pandas()


def _for_cudf(column: Any) -> Any:
    if not isinstance(column, nw.Series):
        return column
    return column.to_native() if series.on_device(column) else column.to_arrow()


def build(columns: Mapping[str, Any], library: str) -> Any:
    """A native frame from arrays and Narwhals series."""
    if library == "cudf":
        if not is_typed(columns):
            raise TypeError(
                "cuDF holds labels that are all integers or all strings; use to_pandas()"
            )
        if (rows := max(map(len, columns.values()))) >= _MOST_CUDF_ROWS:
            raise ValueError(
                f"cuDF holds under 2**31 rows, and this frame has {rows:,}. Take it in batches "
                "with csaw.stream"
            )
        cudf = imported("cudf", "cuDF", "`cuda12` or `cuda13`")
        return cudf.DataFrame({name: _for_cudf(c) for name, c in columns.items()})
    # Narwhals 2.10 would lose the type of an empty series of its own.
    data = {k: nw.to_native(_for_host(c, library), pass_through=True) for k, c in columns.items()}
    if library == "pandas":  # unlike Narwhals, without a copy
        return importlib.import_module(library).DataFrame(data, copy=False)
    return nw.from_dict(data, backend=importlib.import_module(library)).to_native()


def library_for(graph: GraphData, home: Array, asked: bool = False) -> str:
    """Return "cudf" if `home` is on a GPU or one was `asked` for, or else the input's library."""
    on_gpu = asked or not arrays.on_host(home)
    return "cudf" if on_gpu and importlib.util.find_spec("cudf") else graph.origin.library


def of_nodes(
    graph: GraphData, nodes: Mapping[str, Array], numbers: Mapping[str, Array], asked: bool
) -> Any:
    """Return a frame of the labels of some positions, and of some numbers. `asked` says whether the
    settings name a GPU."""
    home = graph.csr.offsets
    library = library_for(graph, home, asked)
    with arrays.located(home):
        found = {name: graph.labels.column(arrays.beside(a, home)) for name, a in nodes.items()}
        found |= {name: arrays.beside(values, home) for name, values in numbers.items()}
        return build(found, library if is_typed(found) else "pandas")


def specimen(job: Job[Any]) -> dict[str, Any]:
    """Return columns with the types of a job's frame, which must be the same in every batch."""
    labels = job.graph.labels
    label = labels.column(np.arange(len(labels) if isinstance(labels, ObjectLabels) else 0))
    number = np.zeros(len(label), np.int64)
    found = {"instance": number, "hop": number, "src": label, "dst": label, "edge": number}
    return found if job.rules.weight is None else found | {"weight": number.astype(np.float64)}


def arrow_schema(job: Job[Any]) -> Any:
    import pyarrow as pa

    columns = specimen(job)
    if not is_typed(columns):
        raise TypeError(
            "Parquet holds labels that are all integers or all strings; relabel the nodes"
        )
    return pa.schema({name: _for_arrow(column).type for name, column in columns.items()})


def _for_arrow(column: Any) -> Any:
    import pyarrow as pa

    return column.to_arrow() if isinstance(column, nw.Series) else pa.array(arrays.to_host(column))


def to_arrow(columns: Mapping[str, Any], schema: Any) -> Any:
    import pyarrow as pa

    return pa.table({name: _for_arrow(column) for name, column in columns.items()}).cast(schema)
