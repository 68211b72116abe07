"""Minibatches for PyTorch Geometric: their arrays as tensors, with their rows of the features."""

import warnings
from numbers import Real
from typing import Any, Literal

import numpy as np

from nx_csaw._checks import downloaded, one_of
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, is_cupy
from nx_csaw._words import counted

RowsBy = Literal["position", "label"] | None

_COUNTS = ("batch_size", "num_sampled_nodes", "num_sampled_edges")


def names_a_gpu(device: Any) -> bool:
    """Return whether a device of PyTorch's is a GPU. Raise RuntimeError if it has none."""
    import torch

    on_gpu = device is not None and torch.device(device).type == "cuda"
    if on_gpu and not torch.cuda.is_available():
        raise RuntimeError(
            f"device is {str(device)!r}, but this PyTorch finds no GPU. Install a build of it "
            "for CUDA, or leave device out"
        )
    return on_gpu


def to_pyg(batch: Any, x: Any, y: Any, edge_attr: Any, rows: RowsBy, device: Any) -> Any:
    """Return a `Minibatch` as a ``Data``; see `Minibatch.to_pyg`."""
    one_of("rows", rows, (None, "position", "label"))
    try:
        import torch
        from torch_geometric.data import Data
    except ImportError as error:
        raise ImportError(
            "to_pyg needs PyTorch and PyTorch Geometric: `pip install torch torch_geometric`"
        ) from error
    on_gpu = names_a_gpu(device)
    fields = {name: as_tensor(array, on_gpu) for name, array in batch._arrays().items()}
    for name, table in {"x": x, "y": y, "edge_attr": edge_attr}.items():
        if table is not None:
            taken = _rows(batch, name, table, rows)
            fields[name] = taken if torch.is_tensor(taken) else _tensor(name, taken, on_gpu)
    if device is not None:
        fields = {name: tensor.to(device) for name, tensor in fields.items()}
    fields |= {k: v for k in _COUNTS if (v := getattr(batch, k)) is not None}
    return Data(num_nodes=batch.num_nodes, **fields)


def _rows(batch: Any, name: str, table: Any, rows: RowsBy) -> Any:
    on_edges = name == "edge_attr"
    if not (hasattr(table, "__getitem__") or hasattr(table, "tocsr")) or isinstance(table, str):
        raise TypeError(
            f"{name} must hold values, as a tensor, an array or a dict does; not {table!r}"
        )
    if isinstance(table, list | tuple):
        table = np.array(table)
    if not on_edges and (hasattr(table, "iloc") or not hasattr(table, "shape")):
        return _rows_by_label(batch, name, table)
    if not hasattr(table, "shape"):
        raise TypeError(f"{name} must be an array with a row for each edge of the input")
    index = _index(batch, name, table.shape[0], rows)
    if is_cupy(table):
        with arrays.located(table):
            return table[arrays.beside(index, table)]
    if getattr(table, "is_cuda", False):
        return table[as_tensor(index, True).to(table.device)]
    index = arrays.to_host(index)
    if hasattr(table, "tocsr"):
        return table.tocsr()[index].toarray()
    return getattr(table, "iloc", table)[index]


def _index(batch: Any, name: str, count: int, rows: RowsBy) -> Array:
    """The batch's places in a table of so many rows."""
    on_edges, has = name == "edge_attr", f"{name} has {counted(count, 'row')}"
    if rows == "label" and not on_edges:
        labels = batch.labels.tolist() if batch.labels.dtype.kind not in "iu" else ()
        outside = [v for v in labels if not (isinstance(v, Real) and v % 1 == 0)]
        if (
            outside := outside
            or batch.labels[(batch.labels < 0) | (batch.labels >= count)].tolist()
        ):
            raise ValueError(
                f"{has}, and so none for the node {outside[0]!r}. With rows='label', each "
                "label must be the number of a row"
            )
        return batch.labels.astype(np.int64)
    if count != (size := batch._graph_size[on_edges]):
        if on_edges:
            raise ValueError(f"{has}, but the graph has {counted(size, 'row')} of edges")
        raise ValueError(
            f"{has}, but the graph has {counted(size, 'node')}. If row i is for the node whose "
            "label is i, pass rows='label'"
        )
    if rows is None and batch._is_shuffled and not on_edges:
        warnings.warn(
            f"the nodes are 0 to {size - 1:,}, but list(G) has them in another order, and row "
            f"i of {name} is taken for list(G)[i]. Pass rows='label' if row i is for the node "
            "i, or rows='position' if this is what you mean",
            stacklevel=5,
        )
    return vars(batch)["e_id" if on_edges else "n_id"]


def _rows_by_label(batch: Any, name: str, table: Any) -> Any:
    labels = batch.labels.tolist()
    try:
        if not hasattr(table, "iloc"):
            return [table[label] for label in labels]
        if not table.index.is_unique:
            raise ValueError(f"the index of {name} must name each node once")
        return table.loc[labels]
    except KeyError as error:
        raise ValueError(f"{name} is read by label, and lacks a node: {error}") from None


def as_tensor(array: Array, on_gpu: bool = False) -> Any:
    """A tensor over the same memory, unless that is on a GPU and is not wanted there."""
    import torch

    if on_gpu and is_cupy(array):
        return torch.from_dlpack(array)
    return torch.from_numpy(arrays.to_host(array))


def _tensor(name: str, rows: Any, on_gpu: bool) -> Any:
    import torch

    values = rows if is_cupy(rows) else np.array(downloaded(rows), order="C")
    if values.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must hold a number, or a row of numbers, for everything in the batch; "
            "encode text first, and fill in what is missing"
        )
    tensor = as_tensor(values, on_gpu)
    return tensor.to(torch.get_default_dtype()) if tensor.is_floating_point() else tensor
