"""The object that NetworkX's dispatcher talks to.

Once `backend_priority` lists us, every dispatched call loads this module and asks it for a function
by name. So the library is imported only when that name is one of ours.
"""

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from . import OWN_FUNCTIONS
from .registry import REGISTERED

MODULES = {
    "approximate_average_clustering": "clustering",
    "descendants_at_distance": "neighborhoods",
    "ego_graph": "neighborhoods",
    "generate_random_paths": "paths",
    "panther_similarity": "similarity",
    "panther_vector_similarity": "similarity",
    "random_spanning_tree": "spanning_tree",
    "random_walk": "paths",
}
_OWN = {f"csaw_{name}": name for name in OWN_FUNCTIONS}


class Backend:
    """Its other attributes are the functions that it implements, by their dispatch names."""

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name in MODULES:
            importlib.import_module(f"{__package__}.{MODULES[name]}")
            function = REGISTERED[name].function
        elif name in _OWN:
            import nx_csaw
            from nx_csaw._algorithms.dispatch import IMPLEMENTATIONS

            getattr(nx_csaw, _OWN[name])  # some are imported, and so registered, on first use
            function = IMPLEMENTATIONS[name]
        else:
            raise AttributeError(f"the backend 'csaw' does not implement {name!r}")
        self.__dict__[name] = function
        return function

    def convert_from_nx(self, G: Any, *args: Any, **kwargs: Any) -> Any:
        """One conversion serves every call, whichever attributes the dispatcher asks for."""
        from .conversion import convert

        return convert(G)

    def convert_to_nx(self, obj: Any, *, name: str | None = None) -> Any:
        from nx_csaw import Graph

        return obj.to_networkx() if isinstance(obj, Graph) else obj

    def can_run(self, name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        """True, or the reason why not."""
        if not hasattr(self, name):
            return f"{name} is not implemented"
        from .conversion import forget_if_stale, is_graph

        G = args[0] if args else kwargs.get("G")
        forget_if_stale(G)  # our only turn before the dispatcher reads its cache
        if name in _OWN:
            return True
        if not is_graph(G):
            return f"G is a {type(G).__name__}, not a NetworkX graph or a csaw.Graph"
        return REGISTERED[name].can_run(args, kwargs)

    def should_run(self, name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        """True, or the reason why NetworkX would be faster."""
        if not hasattr(self, name):
            return f"{name} is not implemented"
        return name in _OWN or REGISTERED[name].should_run(args, kwargs)

    def on_start_tests(self, items: Iterable[Any]) -> None:
        from .pinned_streams import mark

        mark(items)


backend = Backend()
