"""Registers our own functions with NetworkX's dispatcher, as `csaw_<name>`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NoReturn, ParamSpec, TypeVar

import networkx as nx

P = ParamSpec("P")
T = TypeVar("T")

IMPLEMENTATIONS: dict[str, Callable[..., Any]] = {}
_BACKEND = inspect.Parameter(
    "backend", inspect.Parameter.KEYWORD_ONLY, default="csaw", annotation=str
)


def _dispatcher(function: Callable[..., Any], name: str, returns_graph: bool) -> Callable[..., Any]:
    """Register a function with NetworkX's private dispatcher, and return its dispatching form.

    If this release of NetworkX cannot register it, only a call for another backend fails.
    """
    getattr(nx.utils.backends, "_registered_algorithms", {}).pop(name, None)  # after a reload
    try:
        dispatcher: Callable[..., Any] = nx._dispatchable(
            function,
            name=name,
            preserve_all_attrs=True,
            returns_graph=returns_graph,
            implemented_by_nx=False,
        )
    except (AttributeError, KeyError, TypeError):
        return _refuse_backend
    return dispatcher


def _refuse_backend(*args: Any, backend: str, **kwargs: Any) -> NoReturn:
    raise NotImplementedError(
        f"backend={backend!r} cannot be used, because the dispatcher of NetworkX {nx.__version__} "
        "does not take nx-csaw's functions. Leave backend out, or upgrade nx-csaw"
    )


def dispatched(function: Callable[P, T]) -> Callable[P, T]:
    """Add `backend=`, which hands the call to another backend that implements the function."""
    name, signature = f"csaw_{function.__name__}", inspect.signature(function)
    IMPLEMENTATIONS[name] = function
    written = inspect.unwrap(function)  # the dispatcher reads defaults from these attributes
    function.__defaults__, function.__kwdefaults__ = written.__defaults__, written.__kwdefaults__
    dispatcher = _dispatcher(function, name, signature.return_annotation is nx.Graph)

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
