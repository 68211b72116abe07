"""The form of a split of edges."""

from typing import Any

from nx_csaw._learn.split import EdgeSplit

from .plain import Fields

ATTRIBUTES = ("graph", "train", "validation", "test")


def write_split(split: EdgeSplit) -> Fields:
    return {name: getattr(split, name) for name in ATTRIBUTES}


def read_split(**fields: Any) -> Fields:
    return {name: fields[name] for name in ATTRIBUTES}
