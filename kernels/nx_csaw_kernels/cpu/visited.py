"""The visited table, which gives each vertex that an instance has reached its place in the queue.

It is indexed directly while that is cheap, and otherwise is a hash table at most two thirds full.
"""

from nx_csaw_kernels.cpu.draws import draw
from nx_csaw_kernels.cpu.intrinsics import inline, is_set, prefetch
from nx_csaw_kernels.layout import EMPTY, UNSEEN, Edge, View

from .flags import WALKING


@inline
def _home(g: View, key: int) -> int:
    return draw(0, key) & g.seen_mask if is_set(g.seen_keys) else key


@inline
def seen_key(g: View, instance: int, vertex: int) -> int:
    return instance * g.seen_stride + vertex


@inline
def prefetch_place(g: View, key: int) -> None:
    home = _home(g, key)
    prefetch(g.seen_numbers, home)
    if is_set(g.seen_keys):
        prefetch(g.seen_keys, home)


@inline
def find_place(g: View, key: int) -> int:
    """Where a key is, or would be put."""
    place = _home(g, key)
    if is_set(g.seen_keys):
        while g.seen_keys[place] != key and g.seen_keys[place] != EMPTY:
            place = (place + 1) & g.seen_mask
    return place


@inline
def visit(g: View, key: int, number: int) -> int:
    """A key's number, which is `number` if it is new. Earlier ones are lower."""
    place = find_place(g, key)
    if is_set(g.seen_keys):
        g.seen_keys[place] = key
    number = g.seen_numbers[place] = min(g.seen_numbers[place], number)
    return number


@inline
def forget(g: View, key: int) -> None:
    """Empty the key's place, and all that a search for it might pass. Only for clearing a table."""
    place = _home(g, key)
    g.seen_numbers[place] = UNSEEN
    while is_set(g.seen_keys) and g.seen_keys[place] != EMPTY:
        g.seen_keys[place], g.seen_numbers[place] = EMPTY, UNSEEN
        place = (place + 1) & g.seen_mask


@inline
def visited(g: View, e: Edge, vertex: int) -> bool:
    if vertex < 0:
        return False
    if WALKING and not is_set(g.seen_numbers):  # the walks of a growing sample share a table
        found = False
        for hop in range(e.hop + 1):
            found |= e.path[hop] == vertex
        return found
    return bool(g.seen_numbers[find_place(g, seen_key(g, e.instance, vertex))] != UNSEEN)
