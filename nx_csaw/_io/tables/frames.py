"""A frame given in place of a graph, whose columns are judged as a file's are."""

from typing import Any

import numpy as np

from nx_csaw._convert.from_frames import eager_table, from_edgelist
from nx_csaw._graph import series
from nx_csaw._graph.graph import Graph
from nx_csaw._io.conventions import convention_of
from nx_csaw._io.ids import Sides, frame_has_two_sides

from .ends import are_measures, are_named, find_ends
from .sides import sides_of

_TOP_ROWS = 200


def from_named_frame(frame: Any) -> Graph:
    table = eager_table(frame, "frame")
    columns = table.columns
    if {"src", "dst"} <= set(columns):
        return from_edgelist(table.to_native())

    def top() -> list[list[str]]:
        rows = np.arange(min(len(table), _TOP_ROWS))
        cells = (series.to_list(series.take(table.get_column(name), rows)) for name in columns)
        return [["" if cell is None else str(cell) for cell in column] for column in cells]

    given = list(map(str, columns))
    square = table.implementation.is_pandas() and len(table) == len(columns)
    if square and set(frame.index) == set(columns):
        raise ValueError("this frame is a matrix, and no list of edges; pass it to csaw.from_numpy")
    ends = find_ends(given, top)
    sides = Sides.ONE if ends is None else sides_of(given, ends)
    worded = sides in (Sides.WORDS, Sides.KEYS)
    if not ends or not (are_named(given, ends) or (worded and not are_measures(top()[ends[1]]))):
        raise ValueError(
            "the frame has no column 'src', nor other names that show source and target; its "
            f"columns are: {', '.join(map(repr, columns))}. Name them in csaw.from_edgelist(frame, "
            "source=, target=)"
        )
    source, target = (columns[end] for end in ends)
    directed = bool((stated := convention_of(given)) and stated.directed)
    graph = from_edgelist(table.to_native(), source, target, directed=directed)
    labels = [table.get_column(name) for name in (source, target)]
    if sides is Sides.ONE or not frame_has_two_sides(sides, labels):
        return graph
    return from_edgelist(table.to_native(), source, target, directed=directed, bipartite=True)
