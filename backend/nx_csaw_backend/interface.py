"""The object that NetworkX's dispatcher talks to.

Once `backend_priority` lists us, every dispatched call asks it for a function by name, and many
ask whether it can and should run. So the answers are quick, and the library is imported only when
a function runs.
"""

import functools
import importlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from . import OWN_FUNCTIONS
from .cache import is_view, kept_on
from .overheads import LOOP_WORTH_LOADING, WORTH_LOADING, after_conversion, conversion
from .registry import FUNCTIONS

_OWN = {f"csaw_{name}": name for name in OWN_FUNCTIONS}
_LITTLE = "the call is too little work to be worth taking"
_CONVERTING = "converting G costs more than this call saves"
_LOADING = "loading nx-csaw costs more than this call saves"


@functools.cache
def implementation(name: str) -> Callable[..., Any]:
    if name in FUNCTIONS:
        module = importlib.import_module(f"{__package__}.{FUNCTIONS[name].module}")
        function: Callable[..., Any] = getattr(module, name)
        return function
    import nx_csaw
    from nx_csaw._algorithms.dispatch import IMPLEMENTATIONS

    getattr(nx_csaw, _OWN[name])  # some are imported, and so registered, on first use
    return IMPLEMENTATIONS[name]


class Backend:
    """Its other attributes are the functions that it implements, by their dispatch names."""

    def __init__(self) -> None:
        self._forgone = 0.0  # what declined calls would have saved, had the library been loaded
        for name in (*FUNCTIONS, *_OWN):
            setattr(self, name, functools.partial(self._call, name))

    def _call(self, name: str, /, *args: Any, **kwargs: Any) -> Any:
        self._forgone = math.inf
        return implementation(name)(*args, **kwargs)

    def convert_from_nx(self, G: Any, *args: Any, **kwargs: Any) -> Any:
        """One conversion serves every call, whichever attributes the dispatcher asks for."""
        from nx_csaw import as_graph

        return as_graph(G)

    def convert_to_nx(self, obj: Any, *, name: str | None = None) -> Any:
        from nx_csaw import Graph

        return obj.to_networkx() if isinstance(obj, Graph) else obj

    def can_run(self, name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        """True, or the reason why not."""
        function, G = FUNCTIONS.get(name), args[0] if args else kwargs.get("G")
        if isinstance(G, nx.Graph):
            kept_on(G)  # our only turn before the dispatcher reads its cache
        elif function and getattr(G, "__networkx_backend__", None) != "csaw":
            return f"G is a {type(G).__name__}, not a NetworkX graph or a csaw.Graph"
        if function is None:
            return name in _OWN or f"{name} is not implemented"
        try:
            return (function.objection and function.objection(*args, **kwargs)) or True
        except TypeError:  # the call itself will say what is wrong with its arguments
            return True

    def should_run(self, name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        """True, or the reason why NetworkX would be faster."""
        function = FUNCTIONS.get(name)
        if function is None:
            return name in _OWN or f"{name} is not implemented"
        try:
            saving = function.saving(*args, **kwargs)
        except (TypeError, ValueError, KeyError, ArithmeticError, nx.NetworkXError):
            return "NetworkX will say what is wrong with the arguments"
        if not saving > 0:
            return _LITTLE
        G = args[0] if args else kwargs["G"]
        if function.is_random or is_view(G):  # nothing here may depend on earlier calls
            if saving < WORTH_LOADING:
                return _LITTLE
            return saving - conversion(G) >= WORTH_LOADING or _CONVERTING
        if (saving := after_conversion(G, saving)) <= 0:
            return _CONVERTING
        self._forgone += saving
        return saving >= WORTH_LOADING or self._forgone >= LOOP_WORTH_LOADING or _LOADING

    def on_start_tests(self, items: Iterable[Any]) -> None:
        from .pinned_streams import mark

        mark(items)


backend = Backend()
