"""A sample as a graph neural network takes it, under the names of PyTorch Geometric's loaders."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from nx_csaw._checks import imported
from nx_csaw._convert.to_pyg import RowsBy, to_pyg
from nx_csaw._graph import arrays, gpu
from nx_csaw._graph.arrays import Array, is_cupy
from nx_csaw._types import Float32s, Int64s, PygData
from nx_csaw._versioned import Public
from nx_csaw._words import counted

_ARRAYS = "edge_index n_id e_id input_id batch node_norm edge_norm negative_index"


class _OnHost:
    """A field that reads as a NumPy array. Until it is read, it may hold one on a GPU, or a
    function that makes it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, batch: object, value: Any) -> None:
        vars(batch)[self._name] = None if value is self else value  # `dataclass`'s default

    def __get__(self, batch: object, owner: type | None = None) -> Any:
        if batch is None:
            return self
        value = vars(batch).get(self._name)
        if callable(value) or is_cupy(value):
            value = vars(batch)[self._name] = value() if callable(value) else arrays.to_host(value)
        return value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minibatch(Public):
    """Sampled nodes, numbered from 0 with the starts first, and the edges among them.

    It comes from `Sample.relabel`, `NeighborBatches` or `SaintBatches`. Its arrays are NumPy's, and
    its pickle holds nothing of the graph, so it is cheap to send between processes. A batch that a
    GPU made stays there: an array is downloaded when it is first read, and `to_cupy` and
    ``to_pyg(device="cuda")`` read none.

    Attributes
    ----------
    edge_index : int64 array of shape (2, edges)
        Messages flow from the first row to the second: from a sampled neighbour to the node that
        picked it. In an induced batch, edges point as they do in the graph, and an undirected edge
        goes both ways.
    n_id : int64 array
        Each node's position in the graph, whose order is that of ``list(G)``.
    labels : array
        Each node's label.
    e_id : int64 array
        Each edge's row of the input.
    batch_size : int
        The number of distinct starts.
    num_sampled_nodes : list of int, or None in an induced batch
        The starts, and then the new nodes of each hop.
    num_sampled_edges : list of int, or None in an induced batch
        The edges of each hop.
    input_id : int64 array or None
        From `NeighborBatches`: each start's place in its `starts`.
    batch : int64 array or None
        Each node's instance, if there are several.
    negative_index : int64 array of shape (2, pairs), or None
        From `NeighborBatches`: pairs of the batch's nodes that have no arc in the graph.
    node_norm : float32 array or None
        From `SaintBatches`: the factor for each node's loss.
    edge_norm : float32 array or None
        From `SaintBatches`: the factor for each edge's message.
    """

    edge_index: Int64s = _OnHost()  # type: ignore[assignment]
    n_id: Int64s = _OnHost()  # type: ignore[assignment]
    labels: NDArray[Any] = _OnHost()  # type: ignore[assignment]
    e_id: Int64s = _OnHost()  # type: ignore[assignment]
    batch_size: int
    num_sampled_nodes: list[int] | None = None
    num_sampled_edges: list[int] | None = None
    input_id: Int64s | None = None
    batch: Int64s | None = _OnHost()  # type: ignore[assignment]
    negative_index: Int64s | None = None
    node_norm: Float32s | None = None
    edge_norm: Float32s | None = None
    _graph_size: tuple[int, int]  # nodes, and the input's rows of edges
    _is_shuffled: bool = False  # the graph's labels are its positions, in another order

    @property
    def num_nodes(self) -> int:
        """The length of `n_id`."""
        return len(vars(self)["n_id"])

    @property
    def num_edges(self) -> int:
        """The length of `e_id`."""
        return len(vars(self)["e_id"])

    def _arrays(self) -> dict[str, Array]:
        """Wherever they are now."""
        return {
            name: held for name in _ARRAYS.split() if (held := vars(self).get(name)) is not None
        }

    def to_cupy(self) -> dict[str, Any]:
        """Its arrays of numbers by name, in CuPy. Those that are on a GPU are not copied."""
        held, cupy = self._arrays(), imported("cupy", "CuPy", "`cuda12` or `cuda13`")
        with gpu.using(next((a.device.id for a in held.values() if is_cupy(a)), None)):
            return {name: a if is_cupy(a) else arrays.upload(cupy, a) for name, a in held.items()}

    def to_pyg(
        self,
        x: Any = None,
        y: Any = None,
        *,
        edge_attr: Any = None,
        rows: RowsBy = None,
        device: Any = None,
    ) -> PygData:
        """A ``torch_geometric.data.Data`` with these fields, and the batch's rows of `x` and `y`.

        Parameters
        ----------
        x, y : optional
            Features and targets for the whole graph. A tensor, an array, a sparse array or a list
            has a row for each node; see `rows`. A dict, ``G.nodes(data=name)`` or a pandas or cuDF
            object is always read by label. Tensors keep their type and device; other floats take
            PyTorch's default type.
        edge_attr : optional
            A row for each edge of the input; for a matrix, for each stored entry.
        rows : "position" or "label", optional
            Whether row i of `x` and `y` belongs to ``list(G)[i]``, or to the node whose label is
            the integer i. The default is "position", with a warning if the labels are 0 to n − 1
            in another order, since the table would then fit either way.
        device : str or torch.device, optional
            Where to put all the tensors. Arrays that are on that GPU already are shared with
            PyTorch, not copied. By default the batch's own fields are on the CPU.
        """
        return to_pyg(self, x, y, edge_attr, rows, device)

    def __repr__(self) -> str:
        return (
            f"<nx_csaw.Minibatch: {counted(self.num_nodes, 'node')}, "
            f"{counted(self.num_edges, 'edge')}, batch_size {self.batch_size:,}>"
        )
