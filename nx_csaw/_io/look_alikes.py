"""A warning of labels that look the same and are not, in a graph of any format."""

import warnings

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import ObjectLabels, SeriesLabels

from .options import option


def warn_of_look_alikes(name: str, graph: Graph) -> None:
    """Labels that differ only in blanks, in invisible marks or in how an accent is composed."""
    found = graph._data.labels
    if isinstance(found, ObjectLabels):
        texts = (v.encode(errors="replace") for v in found.values if isinstance(v, str))
        labels = pa.array(texts, pa.large_string())
    elif isinstance(found, SeriesLabels) and found.values.dtype == nw.String:
        labels = found.values.to_arrow()
    else:
        return
    odd = labels.filter(
        pc.or_(pc.invert(pc.string_is_ascii(labels)), pc.match_substring(labels, " "))
    )
    looks = pc.replace_substring_regex(pc.utf8_normalize(odd, "NFD"), r"\p{Cf}", "")
    looks = pc.utf8_trim(pc.replace_substring_regex(looks, r"[\s\p{Z}]+", " "), " ")
    changed = pc.not_equal(looks, odd)
    odd, looks = odd.filter(changed), looks.filter(changed)
    if not len(odd):
        return
    plain = labels.filter(pc.is_in(labels, looks))
    spellings = pa.concat_arrays([plain, odd])
    codes = pa.concat_arrays([plain, looks]).dictionary_encode().indices.to_numpy()
    if len(repeated := np.flatnonzero(np.bincount(codes) > 1)):
        one, other = spellings.filter(codes == repeated[0])[:2].to_pylist()
        warnings.warn(
            f"{name}: the labels {one[:60]!a} and {other[:60]!a} look alike, but are two nodes. "
            f"Spell them one way or, if that is meant, pass {option('raw_labels', True)}",
            stacklevel=2,
        )
