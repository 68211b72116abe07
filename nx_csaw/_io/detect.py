"""What kind of thing a file is, and the reader for it.

Each format's module has `fit`, which weighs the evidence, and `read`. The best fit reads the file.
If two fit equally well the user is asked, since a wrong guess gives a graph that looks sound.
"""

import contextlib
import errno
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from nx_csaw._graph.graph import Graph

from .evidence import File, Fit
from .formats import (
    adjlist,
    corpus,
    dimacs,
    dl,
    edgelist,
    excel,
    gexf,
    gml,
    graphml,
    mat,
    matrix,
    metis,
    mtx,
    node_link,
    npz,
    pajek,
    parquet,
    sif,
    tntp,
    triples,
)
from .look_alikes import warn_of_look_alikes
from .options import Options, option
from .source import BLOCK_BYTES, opened
from .tables.edges import Table


class Format(Protocol):
    WHAT: str

    def fit(self, file: File) -> Fit: ...

    def read(self, file: File) -> Table | Graph: ...


# Those with a signature come first, since the first certain fit ends the search.
_FORMATS: dict[str, Format] = {
    "parquet": parquet,
    "npz": npz,
    "mat": mat,
    "graphml": graphml,
    "gexf": gexf,
    "gml": gml,
    "json": node_link,
    "pajek": pajek,
    "dimacs": dimacs,
    "dl": dl,
    "tntp": tntp,
    "mtx": mtx,
    "edgelist": edgelist,
    "metis": metis,
    "sif": sif,
    "adjlist": adjlist,
    "matrix": matrix,
    "triples": triples,
    "corpus": corpus,
}
_FOREIGN = {
    rb"PK\x03\x04": "a zip archive or a workbook of an unknown kind. Unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document, but no workbook. Save its table as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or use gzip",
    rb"(?s).{257}ustar": "a tar archive. Unpack it first",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page, which a failed download may leave",
    rb"version https://git-lfs": "a Git LFS pointer. Run `git lfs pull`",
    rb"\x80[\x02-\x05]": "a pickle, which could run code. If you trust it, load it yourself",
    rb"\x89HDF": "HDF5. Load its matrix with h5py, and pass that to csaw.from_scipy",
    rb"(?i)\s*nodedef>": "in the GDF format. Export it as GraphML or GEXF",
    rb"\s*<\?xml": "XML, but neither GraphML nor GEXF",
    rb"\s*(?:strict\s+)?(?:di)?graph\b[^\r\n,;]*\{\s": "a Graphviz file. Save it as GraphML",
    rb"(?:c[^\n]*+\n)*+p aux ": "DIMACS's coordinates or queries. The graph is in the .gr file",
    rb"\s*```": "wrapped in a Markdown code fence (```). Delete the first and the last line",
}


def _recognise(file: File) -> Format:
    if not file.magic:
        raise file.source.error(None, "the file is empty")
    fits = {}
    for name, kind in _FORMATS.items():
        fits[name] = kind.fit(file)
        if fits[name] is Fit.CERTAIN:
            return kind
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, file.magic) and Fit.ENDING not in (fits["graphml"], fits["gexf"]):
            raise file.source.error(None, f"this file is {what}")
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        raise file.source.error(
            None,
            f"this may be {' or '.join(_FORMATS[name].WHAT for name in best)}. Say which, with "
            f"{' or '.join(option('format', name) for name in best)}",
        )
    return _FORMATS[best[0]]


def _read_store(path: Path, options: Options) -> Graph:
    from nx_csaw._store.read import load

    options.allow_only("a store")
    graph = load(path)
    if options.directed not in (None, graph.is_directed()):
        raise ValueError(
            f"the store {path} is {'' if graph.is_directed() else 'un'}directed. Leave out "
            f"{option('directed', options.directed)}, or convert its source again"
        )
    return graph


@contextlib.contextmanager
def contents(
    path: str | os.PathLike[str], options: Options, size: int = BLOCK_BYTES, of_nodes: bool = False
) -> Iterator[Table | Graph]:
    """A table that streams in batches of about `size` bytes, or else the whole graph."""
    from nx_csaw._store.read import is_store

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a file, not {type(path).__name__}")
    name, place = os.fspath(path), Path(path).expanduser()
    if not place.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
    if options.format == "store" or (options.format is None and is_store(place)):
        yield _read_store(place, options)
    elif place.is_dir():
        if not (files := parquet.files_in(place)):
            raise IsADirectoryError(f"{name} is a folder, but neither a store nor Parquet files")
        yield parquet.ParquetTable(name, files, options, size, of_nodes)
    else:
        with contextlib.ExitStack() as stack:
            source = stack.enter_context(opened(path, options.encoding))
            file = File(source, options, size, of_nodes, stack)
            if options.format == "excel" or excel.is_workbook(file):
                file = excel.sheet_of(file)
            chosen = file.options.format
            found = (_recognise(file) if chosen is None else _FORMATS[chosen]).read(file)
            if isinstance(found, Graph) and not options.raw_labels:
                warn_of_look_alikes(name, found)
            yield found
