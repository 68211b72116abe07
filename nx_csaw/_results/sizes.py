"""The host memory that labels of text take in a frame."""

from collections.abc import Callable

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.labels import IntegerLabels, Labels

_COPIES_OF_TEXT = 2  # Arrow's buffers double as they fill
_FEW_ROWS, _LOOKS = 2**16, 2**9


def text_bytes(labels: Labels, rows: int, ends: Callable[[Array], Array]) -> int:
    """What labels that are text add to a frame, which holds a copy in every cell.

    A hub's label may fill most rows, so this looks at the `ends` of some rows, and not at nodes.
    """
    if isinstance(labels, IntegerLabels) or rows < _FEW_ROWS:
        return 0
    some = np.sort(np.random.default_rng(0).integers(rows, size=_LOOKS))
    found = labels.take(arrays.to_host(ends(some)).clip(0, len(labels) - 1))
    texts = (v.encode(errors="replace") if isinstance(v, str) else v for v in found)
    return _COPIES_OF_TEXT * sum(len(v) for v in texts if isinstance(v, bytes)) * rows // _LOOKS
