"""Registers our own functions with NetworkX's dispatcher, as `csaw_<name>`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import networkx as nx

P = ParamSpec("P")
T = TypeVar("T")

IMPLEMENTATIONS: dict[str, Callable[..., Any]] = {}
_BACKEND = inspect.Parameter(
    "backend", inspect.Parameter.KEYWORD_ONLY, default="csaw", annotation=str
)


def dispatched(function: Callable[P, T]) -> Callable[P, T]:
    """Add `backend=`, which hands the call to another backend that implements the function."""
    name, signature = f"csaw_{function.__name__}", inspect.signature(function)
    IMPLEMENTATIONS[name] = function
    written = inspect.unwrap(function)  # the dispatcher reads defaults from these attributes
    function.__defaults__, function.__kwdefaults__ = written.__defaults__, written.__kwdefaults__
    nx.utils.backends._registered_algorithms.pop(name, None)  # in case this is a reload
    dispatcher = nx._dispatchable(
        function,
        name=name,
        preserve_all_attrs=True,
        returns_graph=signature.return_annotation is nx.Graph,
        implemented_by_nx=False,
    )

    @functools.wraps(function)
    def public(*args: P.args, **kwargs: P.kwargs) -> T:
        backend = kwargs.pop("backend", None)
        if backend in (None, "csaw"):  # directly: the dispatcher takes no frames, and is slower
            return function(*args, **kwargs)
        result: T = dispatcher(*args, backend=backend, **kwargs)
        return result

    parameters = sorted([*signature.parameters.values(), _BACKEND], key=lambda p: p.kind)
    public.__dict__["__signature__"] = signature.replace(parameters=parameters)
    return public
