"""The graph among the named arrays of a .mat or .npz file."""

import contextlib
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File
from nx_csaw._io.options import listed, option

from .numbered import Arcs, check_size, matrix_graph

OPTIONS = ("variable", "bipartite")
_USUAL = ("a", "adj", "adj_matrix", "adjacency", "network", "net", "graph", "edge_index", "edges")
_DAMAGE = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RuntimeError)
_CUT_SHORT = (OSError, EOFError, NameError, struct.error, zlib.error, zipfile.BadZipFile)


@contextlib.contextmanager
def loading(file: File, what: str, *more: type[Exception]) -> Iterator[None]:
    """NumPy and SciPy trust a file's structure, and fail in many ways."""
    failures: tuple[type[Exception], ...] = (*_DAMAGE, *_CUT_SHORT, *more)
    try:
        yield
    except failures as error:
        raise file.source.error(None, f"cannot read it as {what}: {str(error)[:300]}") from None


def _is_matrix(value: Any) -> bool:
    return getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biufc"


def _choose(file: File, variables: Mapping[str, Any]) -> str:
    matrices, wanted = [k for k, v in variables.items() if _is_matrix(v)], file.options.variable
    if wanted is not None:
        if wanted in matrices:
            return wanted
        raise file.source.error(None, f"{wanted!r} is not among the matrices: {listed(matrices)}")
    large = [name for name in matrices if min(variables[name].shape) > 1] or matrices
    usual = [name for name in large if name.lower().removeprefix("problem.") in _USUAL]
    square = [name for name in large if len(set(variables[name].shape)) == 1]
    if not (found := usual or square or large):
        raise file.source.error(None, "the file holds no matrix of numbers")
    if len(found) > 1:
        raise file.source.error(
            None,
            f"the graph may be any of the matrices {listed(found)}. Name one, as in "
            f"{option('variable', found[0])}",
        )
    return found[0]


def graph_among(file: File, variables: Mapping[str, Any]) -> Graph:
    from scipy import sparse

    source, options = file.source, file.options
    name = _choose(file, variables)
    A = variables[name]
    if A.dtype.kind == "c":
        raise source.error(None, f"the matrix {name!r} is complex, and has no weights for a graph")
    height, width = A.shape
    if not sparse.issparse(A) and min(A.shape) == 2 < max(A.shape) and A.max() > 1:
        with np.errstate(invalid="ignore"):
            ends = (A.T if width == 2 else A).astype(np.int64)
        if (ends == (A.T if width == 2 else A)).all():  # a list of edges
            edges = pa.table({"source": ends[0], "target": ends[1]})
            return graph_of(edges, bool(options.directed), None, bool(options.bipartite))
    two_modes = height != width if options.bipartite is None else options.bipartite
    if height != width and not two_modes:
        raise source.error(None, f"an adjacency matrix is square, not {height:,} by {width:,}")
    check_size(source, None, height + width * two_modes, 0)
    with loading(file, "a matrix"):
        if hasattr(A, "check_format"):  # else a bad index would reach compiled code
            A.check_format(full_check=True)
        A = sparse.coo_array(A.astype(np.float64)).tocsr().tocoo()
    if not np.isfinite(A.data).all():
        raise source.error(None, f"the matrix {name!r} has an entry that is not a finite number")
    entries = Arcs(A.row, A.col, {"weight": A.data})
    columns = IntegerLabels(width) if two_modes else None
    return matrix_graph(entries, IntegerLabels(height), columns, options.directed)
