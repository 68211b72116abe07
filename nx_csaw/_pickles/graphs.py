"""The form of a graph. Its arrays stay on their device, and are shared and never copied."""

from typing import Any

import narwhals as nw

from nx_csaw._convert.from_cugraph import Int32Labels, MaskedAttributes
from nx_csaw._graph.attributes import Attributes, ColumnAttributes, DictAttributes
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData, Origin
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels, Labels, ObjectLabels, SeriesLabels

from . import workers
from .plain import Fields, unmapped

Part = tuple[Any, ...]  # a tag, and then what it calls for


def write_graph(graph: Graph) -> Fields:
    return {"contents": graph._data}


def read_graph(contents: GraphData) -> Fields:
    return {"_data": contents}


def write_contents(graph: GraphData) -> Fields:
    csr, origin = graph.csr, graph.origin
    rows = {name: unmapped(getattr(csr, name)) for name in ("offsets", "targets", "edges")}
    if workers.is_for_a_worker(graph):
        rows = {"shared": workers.shared_rows(graph)}
    return rows | {
        "directed": graph.directed,
        "edge_count": graph.edge_count,
        "labels": _write(graph.labels),
        "edge_data": _write(graph.edge_data),
        "node_data": _write(graph.node_data),
        "keys": _write(origin.keys),
        "graph_class": origin.graph_class,
        "graph_data": origin.graph_data,
        "library": origin.library,
        "store": origin.store,
    }


def read_contents(shared: workers.Rows | None = None, **fields: Any) -> Fields:
    graph = GraphData(
        shared[0][0] if shared else Csr(fields["offsets"], fields["targets"], fields["edges"]),
        fields["directed"],
        fields["edge_count"],
        _read(fields["labels"]),
        _read(fields["edge_data"]),
        _read(fields["node_data"]),
        Origin(
            graph_class=fields["graph_class"],
            graph_data=fields["graph_data"],
            keys=_read(fields["keys"]),
            library=fields["library"],
            store=fields["store"],
        ),
    )
    if shared:
        workers.adopt(graph, shared)
    return vars(graph)


def _write(part: Labels | Attributes | Any) -> Part | None:
    match part:
        case None:
            return None
        case list():
            return "list", part
        case IntegerLabels():
            return "integers", part.size, unmapped(part.values), isinstance(part, Int32Labels)
        case ObjectLabels():
            return "objects", _write(part.values)
        case SeriesLabels() if type(part) is SeriesLabels:
            return "series", part.values.to_native()
        case DictAttributes():
            # Live dicts may have been edited since, so what was read from them is no mere cache.
            return "dicts", part.rows, part._read if part.live else None
        case ColumnAttributes():
            natives = {k: nw.to_native(v, pass_through=True) for k, v in part.columns.items()}
            return "columns", part.size, {k: unmapped(v) for k, v in natives.items()}
        case MaskedAttributes():
            return "masked", part.size, part.columns, part.missing
    from . import stored  # imports Arrow

    return stored.write(part)


def _read(part: Part | None) -> Any:
    match part:
        case None:
            return None
        case "list", values:
            return values
        case "integers", size, values, narrow:
            return (Int32Labels if narrow else IntegerLabels)(size, values)
        case "objects", values:
            return ObjectLabels(_read(values))
        case "series", native:
            return SeriesLabels.of_native(native)
        case "dicts", rows, read:
            dicts = DictAttributes(rows, live=read is not None)
            dicts._read = {} if read is None else read
            return dicts
        case "columns", size, natives:
            return ColumnAttributes.of_natives(size, natives)
        case "masked", size, columns, missing:
            masked = object.__new__(MaskedAttributes)
            vars(masked).update(size=size, columns=columns, missing=missing, _converted={})
            return masked
    from . import stored

    return stored.read(part)
