"""Each family of kernels' own structs and constants, and the list of all kernels."""

from . import queues, race, skip_gram, subgraphs, tables, traversal, visits, walks

FAMILIES = (walks, traversal, tables, queues, visits, skip_gram, race, subgraphs)
KERNELS = {name: kernel for family in FAMILIES for name, kernel in family.KERNELS.items()}
