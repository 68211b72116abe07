"""The result of `embed`."""

import numbers
import os
import warnings
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from nx_csaw import _checks
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.labels import ObjectLabels
from nx_csaw._types import DataFrame, Float32s, KeyedVectors, Nodes
from nx_csaw._versioned import Public
from nx_csaw._words import counted


class Embedding(Public):
    """A vector for each node. ``embedding[node]`` is one, and iteration gives the nodes.

    A list, an array or a column of nodes, as in ``embedding[[a, b, c]]``, gives a matrix with their
    vectors in that order. A tuple is one node.

    Attributes
    ----------
    vectors : array of float32
        A row for each node, in the order of ``list(G)``. A row of zeros is a node that never had a
        neighbour in a walk.
    loss : array of float64
        The training loss before the first step and after each twentieth of the training, measured
        on one sample of the pairs that are trained on. It is empty if nothing was trained, or if
        the vectors come from a file that does not keep it.
    """

    def __init__(self, _vectors: Float32s, _nodes: list[Any], _loss: Array = ()) -> None:
        self.vectors, self._nodes = _vectors, _nodes
        self.loss: NDArray[np.float64] = np.asarray(_loss, np.float64)

    @cached_property
    def _labels(self) -> ObjectLabels:
        return ObjectLabels(self._nodes)

    def _place(self, node: Any) -> int:
        if (node := _checks.scalar(node)) not in self._labels:
            raise _NoVectorError(f"Node {node!r} is not in the embedding")
        return self._labels.find(node)

    def _places(self, nodes: Any) -> Array:
        if isinstance(nodes, set):
            raise TypeError("a set of nodes has no order for the rows to follow; pass a list")
        try:
            return self._labels.positions(nodes)
        except nx.NodeNotFound as error:
            message = str(error).removesuffix("graph") + "embedding"
            raise _NoVectorError(message) from None

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._nodes)

    def __contains__(self, node: Any) -> bool:
        return node in self._labels

    def __getitem__(self, node: Nodes) -> Float32s:
        node = list(node) if isinstance(node, Iterator) else _checks.scalar(node)
        is_many = not _checks.is_hashable(node) or (isinstance(node, range) and node not in self)
        found: Float32s = self.vectors[self._places(node) if is_many else self._place(node)]
        return found

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.vectors, dtype, copy=True) if copy else np.asarray(self.vectors, dtype)

    def most_similar(self, node: Hashable, k: int = 10) -> list[tuple[Any, float]]:
        """The `k` other nodes of the greatest cosine, each with that cosine, best first.

        A vector of zeros is like no other.
        """
        k, place, vectors = _checks.count("k", k), self._place(node), self.vectors
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        others = np.flatnonzero(lengths * lengths[place])
        others = others[others != place]
        cosines = (vectors @ vectors[place])[others] / (lengths[others] * lengths[place])
        best = np.argpartition(-cosines, k)[:k] if k < len(others) else np.arange(len(others))
        best = best[np.lexsort((best, -cosines[best]))]
        return list(
            zip(self._labels.take(others[best]), cosines[best].clip(-1, 1).tolist(), strict=True)
        )

    def to_pandas(self) -> DataFrame:
        """A row for each node, indexed by its label, and a column for each dimension."""
        import pandas as pd

        return pd.DataFrame(
            self.vectors, pd.Index(self._nodes, name="node", tupleize_cols=False), copy=True
        )

    def to_gensim(self) -> KeyedVectors:
        """gensim's ``KeyedVectors``, whose keys are the labels.

        gensim would read a tuple as several keys, so such a label becomes its text, as "(0, 1)".
        It also reads an integer that is no key as the number of a row, and returns that row's
        vector. So this warns if the labels include integers, but not all from 0 to n − 1.
        """
        try:
            from gensim.models import KeyedVectors
        except ImportError as error:
            raise ImportError(
                "to_gensim needs gensim; install nx-csaw with its extra `embed`"
            ) from error

        if any(isinstance(node, numbers.Integral) for node in self):
            absent = next((row for row in range(len(self)) if row not in self), None)
            if absent is not None:
                warnings.warn(
                    f"gensim reads an integer that is no node as the number of a row: for {absent} "
                    f"it will return the vector of the node {self._nodes[absent]!r}, with no "
                    "error. Test `node in embedding` first, or give the nodes text labels",
                    stacklevel=2,
                )
        keyed = KeyedVectors(self.vectors.shape[1])
        keys = [str(node) if isinstance(node, tuple) else node for node in self]
        keyed.index_to_key, keyed.vectors = keys, self.vectors.copy()
        keyed.key_to_index = {key: place for place, key in enumerate(keys)}
        keyed.next_index = len(self)
        return keyed

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load` opens. A failure leaves an older file whole.

        The name's ending chooses the format. A further .gz, .bz2 or .xz compresses the file.

        - ``.npz`` and ``.parquet`` keep the labels' types, and `loss`.
        - ``.npy`` holds the matrix alone.
        - ``.csv`` has the columns ``node``, ``x0``, ``x1`` and so on.
        - Any other ending gives word2vec's text format, in which white space and % in a label are
          percent-encoded.
        """
        from nx_csaw._io.write.output import writing

        from .vector_files import Contents, kind_of, write

        with writing(path) as file:
            write(file, kind_of(path), Contents(self.vectors, self._nodes, self.loss))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, nodes: Iterable[Hashable] | None = None) -> Self:
        """Open a file that `save` or ``nx-csaw embed`` wrote, or any in word2vec's text format.

        The contents show the format, whatever the name. No code in the file is run. Labels in a
        text file become integers if all of them are, and otherwise stay text.

        Parameters
        ----------
        path : str or path
        nodes : iterable of nodes, optional
            A label for each row, in place of those in the file. A .npy file has none, so its rows
            are otherwise the nodes 0, 1, 2 and so on.

        Raises
        ------
        ValueError
            If the file is damaged, or holds something else than vectors.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> embedding = csaw.embed(nx.grid_2d_graph(2, 2), dimensions=8, seed=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     embedding.save(pathlib.Path(folder, "vectors.npz"))
        ...     list(csaw.Embedding.load(pathlib.Path(folder, "vectors.npz")))
        [(0, 0), (0, 1), (1, 0), (1, 1)]
        """
        from .vector_files import check_nodes, read

        vectors, labels, loss = read(path)
        if nodes is not None:
            given: Any = _checks.downloaded(nodes)
            labels = given.tolist() if hasattr(given, "tolist") else list(given)
            check_nodes(labels, len(vectors))
        return cls(vectors, list(range(len(vectors))) if labels is None else labels, loss)

    def __repr__(self) -> str:
        dimensions = counted(self.vectors.shape[1], "dimension")
        return f"<nx_csaw.Embedding: {counted(len(self), 'node')} in {dimensions}>"


class _NoVectorError(nx.NodeNotFound, KeyError):  # type: ignore[misc]
    __str__ = Exception.__str__
