"""The one decorator that registers a NetworkX function, with its reasons to decline a call."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

# Takes the call's arguments by name, before any conversion. Returns a reason to decline, or None.
Objection: TypeAlias = Callable[..., str | None]


class Registered:
    def __init__(
        self, function: Callable[..., Any], cannot: Objection | None, should_not: Objection | None
    ) -> None:
        self.function, self._cannot, self._should_not = function, cannot, should_not
        self._signature = inspect.signature(function)

    def can_run(self, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        return self._ask(self._cannot, args, kwargs)

    def should_run(self, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        return self._ask(self._should_not, args, kwargs)

    def _ask(
        self, objection: Objection | None, args: Sequence[Any], kwargs: Mapping[str, Any]
    ) -> bool | str:
        if objection is None:
            return True
        try:
            bound = self._signature.bind(*args, **kwargs)
        except TypeError:  # the call itself will say what is wrong with its arguments
            return True
        bound.apply_defaults()
        return objection(**bound.arguments) or True


REGISTERED: dict[str, Registered] = {}


def implements(
    *, cannot: Objection | None = None, should_not: Objection | None = None
) -> Callable[[F], F]:
    """Register a function under its own name, which is NetworkX's dispatch name for it.

    `cannot` objects to calls that we do not support. `should_not` objects to those that NetworkX
    would finish sooner, and counts only under `backend_priority`.
    """

    def register(function: F) -> F:
        REGISTERED[function.__name__] = Registered(function, cannot, should_not)
        return function

    return register
