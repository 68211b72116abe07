"""What the names of columns say: which hold the two ends of an edge, and which the weight."""

import re
from collections.abc import Sequence

from nx_csaw._io.conventions import convention_of, is_node_id, usual_name
from nx_csaw._io.options import option, shown

YEAR = re.compile(r"(?:19|20)[0-9]{2}")
_AFFIXES = re.compile(r"^(?:node|vertex|id)?(.+?)(?:node|vertex)?(?:id|idx|name|label)?$")
_SURE = [
    ("source", "target"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
]
_STEMS = ("node", "vertex", "v", "id", "user", "person", "name", "gene", "protein", "author")
_LIKELY = [
    ("from", "to"),
    ("u", "v"),
    ("head", "tail"),
    ("subject", "object"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("citing", "cited"),
    ("user", "item"),
    ("caller", "callee"),
    ("payer", "payee"),
    ("exporter", "importer"),
    *(
        (stem + first, stem + second)
        for stem in _STEMS
        for first, second in ("12", "ab", "uv", "ij")
    ),
]
_SIDES = [*_SURE, ("from", "to"), ("start", "end"), ("sender", "receiver"), ("parent", "child")]
SIDE_WORDS = {word for pair in _SIDES for word in pair}
# A column with one of these words holds the same kind of node as the other, as in user and friend.
ROLES = SIDE_WORDS | {
    *("friend", "follower", "followee", "following", "followed", "follow", "contact", "neighbor"),
    *("neighbour", "manager", "boss", "supervisor", "mentor", "advisor", "partner", "coauthor"),
    *("seller", "trustee", "referrer", "reference", "ref", "cited", "citing", "citation", "reply"),
    *("related", "similar", "other", "next", "previous", "linked", "node", "vertex"),
}
_TWINS = [("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("left", "right")]
_MEASURES = {
    *("time", "timestamp", "date", "datetime", "day", "month", "year", "at", "valid", "duration"),
    *("lat", "latitude", "lon", "lng", "longitude", "distance", "length", "capacity", "type"),
    *("weight", "value", "rating", "score", "count", "amount", "cost", "price", "sign"),
}
_NODE_NAMES = ("id", "node", "nodeid", "name", "label")
_INDEX = re.compile(r"(?:unnamed|indexlevel)[0-9]+|(?:row|edge)?(?:id|idx|index)?|row(?:num|no)?")
_LONGEST_NAME = 100  # that is taken apart into words


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(plain(name)))


def by_place(place: int) -> str:
    """The name of a column that has none. Any column answers to it."""
    return f"column_{place + 1}"


def named_ends(names: Sequence[str], sure: bool = False) -> tuple[int, int] | None:
    """The places of a pair such as Source and Target. `sure` admits no pair that could be nodes."""
    if stated := convention_of(names):
        return stated.ends
    exact = [plain(name) for name in names]
    stems = [_AFFIXES.sub(r"\1", name) for name in exact]
    for pairs in [_SURE] if sure else [_SURE, _LIKELY]:
        for spelled in (exact, stems):
            for first, second in pairs:
                in_series = first.endswith("1") and first[:-1] + "0" in spelled  # v0, v1, v2
                if first in spelled and second in spelled and not in_series:
                    return spelled.index(first), spelled.index(second)
    return None


def place_of(name: str, names: Sequence[str]) -> int | None:
    for spell in (str, lambda text: text.strip().casefold()):
        if spell(name) in (spelled := [spell(other) for other in names]):
            return spelled.index(spell(name))
    return None


def words_of(name: str) -> list[str]:
    if len(name) > _LONGEST_NAME:
        return [name]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def is_measure(name: str) -> bool:
    """Whether a name such as start_time, rating or 2020 is that of a quantity."""
    words = [word for word in words_of(name) if word not in SIDE_WORDS]
    return bool(YEAR.fullmatch(name)) or (bool(words) and words[-1] in _MEASURES)


def matched_pairs(
    names: Sequence[str], among: Sequence[int], directed: bool = False
) -> list[tuple[int, int]]:
    """Columns whose names differ in one word, as from_bank and to_bank or city1 and city2 do.

    Of start_station_id and start_station_name, only the id counts. `directed` admits no pair that
    could well be nodes.
    """
    places = {tuple(words_of(names[i])): i for i in reversed(among)}
    found: dict[tuple[str, ...], tuple[int, int]] = {}
    for words in sorted(places, key=lambda words: ("id" not in words, places[words])):
        for at, word in enumerate(words):
            for first, second in _SIDES if directed else _SIDES + _TWINS:
                twin = (*words[:at], second, *words[at + 1 :]) if word == first else None
                if word == "1" and (*words[:at], "0", *words[at + 1 :]) in places:
                    continue  # The names f0, f1 and f2 only count the columns.
                if twin is not None and twin in places and (len(words) > 1 or not directed):
                    subject = tuple(other for other in words if other not in _NODE_NAMES)
                    found.setdefault(subject, (places[words], places[twin]))
    return sorted(found.values(), key=min)


def choose_node(names: Sequence[str]) -> int:
    """The column of a node table that holds the labels."""
    spelled = [plain(name) for name in names]
    if marked := [place for place, name in enumerate(names) if is_node_id(name)]:
        return marked[0]
    return next((spelled.index(name) for name in _NODE_NAMES if name in spelled), 0)


def attribute_names(names: Sequence[str], labels: Sequence[int]) -> dict[int, str]:
    """The other columns, by place. Raises ValueError if two have one name."""
    found: dict[str, int] = {}
    for place, name in enumerate(names):
        if place not in labels:
            if (name := usual_name(name) or by_place(place)) in found:
                raise ValueError(
                    f"two columns are named {shown(name)}; rename them with {option('columns')}"
                )
            found[name] = place
    return {place: name for name, place in found.items()}


def unused(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_"
    return name
