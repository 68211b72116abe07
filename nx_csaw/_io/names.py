"""What the names of columns say: which hold the two ends of an edge, and which the weight."""

import re
from collections.abc import Sequence

from .options import Options, option, shown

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
    *(
        (stem + first, stem + second)
        for stem in _STEMS
        for first, second in ("12", "ab", "uv", "ij")
    ),
]
_NOT_ENDS = {"", "id", "index", "weight", "time", "timestamp", "date", "year", "type", "value"}
_NODE_NAMES = ("id", "node", "nodeid", "name", "label")


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def named_ends(names: Sequence[str], sure: bool = False) -> tuple[int, int] | None:
    """The places of a pair such as Source and Target. `sure` admits no pair that could be nodes."""
    exact = [plain(name) for name in names]
    stems = [_AFFIXES.sub(r"\1", name) for name in exact]
    for pairs in [_SURE] if sure else [_SURE, _LIKELY]:
        for spelled in (exact, stems):
            for first, second in pairs:
                if first in spelled and second in spelled:
                    return spelled.index(first), spelled.index(second)
    return None


def place_of(name: str, names: Sequence[str]) -> int | None:
    for spell in (str, lambda text: text.strip().casefold()):
        if spell(name) in (spelled := [spell(other) for other in names]):
            return spelled.index(spell(name))
    return None


def choose_ends(names: Sequence[str], options: Options) -> tuple[int, int]:
    """Raises ValueError unless it is clear which columns hold the source and the target."""
    listed = ", ".join(map(shown, names[:20])) + ", ..." * (len(names) > 20)
    if options.source is not None and options.target is not None:
        source, target = place_of(options.source, names), place_of(options.target, names)
        if source is None or target is None:
            absent = options.source if source is None else options.target
            raise ValueError(f"there is no column {absent!r}; the columns are: {listed}")
        if source == target:
            raise ValueError(f"the source and the target are both the column {options.source!r}")
        return source, target
    if ends := named_ends(names):
        return ends
    others = [i for i, name in enumerate(names) if plain(name) not in _NOT_ENDS]
    if len(others) == 2 or others[:2] == [0, 1]:
        return others[0], others[1]
    raise ValueError(
        f"cannot tell which two columns hold an edge's ends, among: {listed}. Name them with "
        f"{option('source')} and {option('target')}"
    )


def choose_node(names: Sequence[str]) -> int:
    """The column of a node table that holds the labels."""
    spelled = [plain(name) for name in names]
    return next((spelled.index(name) for name in _NODE_NAMES if name in spelled), 0)


def attribute_names(names: Sequence[str], labels: Sequence[int]) -> dict[int, str]:
    """The other columns, by place. Raises ValueError if two have one name."""
    found: dict[int, str] = {}
    for place, name in enumerate(names):
        if place not in labels:
            name = "weight" if name.strip().casefold() == "weight" else name
            if name in found.values():
                raise ValueError(
                    f"two columns are named {shown(name)}; rename them with {option('columns')}"
                )
            found[place] = name or f"column_{place + 1}"
    return found


def unused(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_"
    return name
