"""Headers that a format prescribes, and what each states about the table below it.

These are the marks of RecBole, Neo4j, Gremlin and the tables of statements that knowledge graphs
are published in. They apply to text, to Parquet and to frames alike.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_RECBOLE = re.compile(r"(.+):(token|float)(_seq)?")
_NEO4J = re.compile(  # An id space shows what the name is, even if the colon was lost.
    r"(?:[^:]*:|(?=.*\())(START.ID|END.ID|ID) ?(?:\(([^)]*)\))?(?:\{.*\})?", re.IGNORECASE
)
_TYPE = re.compile(
    r":(?:token|float|double|int|long|short|byte|bool|boolean|string|date|datetime)(?:_seq|\[\])?$",
    re.IGNORECASE,
)
_RELATIONS = ("predicate", "relation", "relationship", "rel", "pred", "property")
_STATEMENTS = (
    ("subject", "object"),
    ("subj", "obj"),
    ("head", "tail"),
    ("headentity", "tailentity"),
)
_NUMBERED = (("node1", "node2"), ("entity1", "entity2"))


class Convention(NamedTuple):
    """What a header states. `two_sides` is whether sources and targets have separate ids."""

    ends: tuple[int, int]
    directed: bool | None
    two_sides: bool = False


def convention_of(names: Sequence[str]) -> Convention | None:
    """Return what these column names state, if they are those of a known format."""
    names = [unicodedata.normalize("NFKC", name).strip() for name in names]
    return _neo4j(names) or _marked(names) or _statements(names) or _recbole(names)


def untyped(name: str) -> str:
    """Return a name without the type that follows it in `rating:float` or `since:Int`."""
    return _TYPE.sub("", name)


def is_node_id(name: str) -> bool:
    """Whether a column of a table of nodes is marked as their ids, as `person:ID(Person)` is."""
    found = _NEO4J.fullmatch(name)
    return name in ("~id", "_id") or (found is not None and found[1].upper() == "ID")


def usual_name(name: str) -> str:
    """Return the name of the attribute that a column becomes, which is mostly its own."""
    usual = {"weight": "weight", "relation_id:token": "relation"}
    return usual.get(name.strip().casefold(), name)


def _neo4j(names: list[str]) -> Convention | None:
    """Neo4j's import files name each endpoint's id space, as in `:START_ID(Person)`."""
    marks = ((place, _NEO4J.fullmatch(name)) for place, name in enumerate(names))
    found = {mark[1][:-3].upper(): (place, mark[2] or "") for place, mark in marks if mark}
    if not {"START", "END"} <= found.keys():
        return None
    (start, start_space), (end, end_space) = found["START"], found["END"]
    return Convention((start, end), directed=True, two_sides=start_space != end_space)


def _marked(names: list[str]) -> Convention | None:
    """Gremlin and Neptune write `~from`, Neo4j's exports `_start`, and ArangoDB `_from`."""
    for pair in (("~from", "~to"), ("_start", "_end"), ("_from", "_to")):
        if ends := _places(list(map(str.lower, names)), pair):
            return Convention(ends, directed=True)
    return None


def _statements(names: list[str]) -> Convention | None:
    """A subject, a relation and an object. KGTK calls them node1, label and node2."""
    exact = [re.sub(r"[\W_]", "", untyped(name).casefold()) for name in names]
    stems = [re.sub("(?:id|type|name|label)$", "", name) or name for name in exact]
    if not {*_RELATIONS, "label"} & set(stems):
        return None
    for spelled in (exact, [name.removesuffix("id") for name in exact]):
        for pair in _STATEMENTS:
            if (ends := _places(spelled, pair)) and set(_RELATIONS) & set(stems):
                return Convention(ends, directed=True)
        for pair in _NUMBERED:  # A label that follows both is more often a class to predict.
            ends = _places(spelled, pair)
            if ends and {*_RELATIONS, "label"} & set(stems[ends[0] : ends[1]]):
                return Convention(ends, directed=True)
    return None


def _recbole(names: list[str]) -> Convention | None:
    """RecBole types every column, and each field of tokens has its own ids, except in `.net`."""
    fields = [_RECBOLE.fullmatch(name) for name in names]
    if not all(fields):
        return None
    tokens = [field[1] if field and field[0].endswith(":token") else "" for field in fields]
    if ends := _places(tokens, ("source_id", "target_id")):
        return Convention(ends, directed=None)
    for pair in (("user_id", "item_id"), ("session_id", "item_id"), ("item_id", "entity_id")):
        if ends := _places(tokens, pair):
            return Convention(ends, directed=None, two_sides=True)
    return None


def _places(names: list[str], pair: tuple[str, str]) -> tuple[int, int] | None:
    first, second = pair
    return (names.index(first), names.index(second)) if {first, second} <= set(names) else None
