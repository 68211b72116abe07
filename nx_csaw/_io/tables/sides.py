"""What the names of the source and target columns say about a graph's sides."""

from collections.abc import Sequence

from nx_csaw._io.conventions import convention_of, untyped
from nx_csaw._io.ids import Sides

from . import names

_SHORT = {"uid": "user", "users": "user", "iid": "item", "items": "item"}
_FILLERS = {"id", "ids", "idx", "index", "no", "number", "key", "code", "name", "col", "column"}


def _words(name: str) -> set[str]:
    return {_SHORT.get(word) or word.removesuffix("id") or word for word in names.words_of(name)}


def sides_of(given: Sequence[str], ends: Sequence[int]) -> Sides:
    """Return what the header says of the two columns at `ends`."""
    if (stated := convention_of(given)) and set(stated.ends) == set(ends):
        return Sides.IF_SHARED if stated.two_sides else Sides.ONE
    titles = [untyped(given[end]) for end in ends]
    first, second = map(_words, titles)
    own = [set(filter(str.isalpha, w)) - _FILLERS for w in (first - second, second - first)]
    if names.ROLES & {word.removesuffix("s") for word in first | second}:
        return Sides.ONE
    rated = any("rating" in names.words_of(name) for name in given)
    if all(own) and "user" in own[0] | own[1] and (rated or "item" in own[0] | own[1]):
        return Sides.IF_SHARED  # Recommender data has these names by convention.
    if names.named_ends(titles):
        return Sides.ONE
    letters = all(len(word) < 2 and word.isascii() for word in own[0] | own[1])
    if letters or not all(own) or any(len(word) > 3 for word in first & second - _FILLERS):
        return Sides.UNNAMED
    are_keys = first & second or all(names.plain(t).endswith(("id", "ids")) for t in titles)
    return Sides.KEYS if are_keys else Sides.WORDS


def names_two_kinds(given: Sequence[str], ends: Sequence[int] = (0, 1)) -> bool:
    """Whether these could only be names of columns, as userId and movieId, and not two nodes."""
    if len(given) < 2 or any(given[end][-1:].isdigit() for end in ends):
        return False
    marked = all("id" in names.words_of(given[end]) for end in ends)
    return sides_of(given, ends) in (Sides.IF_SHARED, *[Sides.KEYS] * marked)
