"""Compiles a helper once for all the programs in which it means the same, and no further than IR.

Each program imports its own copy of the kernels' modules, but most helpers read none of the flags
and biases in which programs differ. A helper is known by a digest of its code and of every global
that it names, which for another helper is that one's digest.
"""

import contextlib
import dis
import functools
import hashlib
from collections.abc import Callable
from types import FunctionType
from typing import Any

_compiled: dict[str, Any] = {}
_digests: dict[int, str] = {}  # by the identity of a value in `_compiled`
_named: dict[str, Any] = {}


def _stop_at_ir(library: Any) -> None:
    for defined in library._final_module.functions:
        if not defined.is_declaration and defined.linkage.name == "external":
            defined.linkage = "available_externally"


@functools.cache
def inline_only() -> dict[str, Any]:
    """Return the options of `njit` that stop a helper's compilation at LLVM's IR.

    Numba would optimise a helper and make machine code of it, together with all that it calls, at
    every level of nesting, though only the kernel's copy ever runs. A release that lacks the
    private parts used here does just that, which takes longer and gives the same samples.
    """
    try:
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class InlineOnly(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            with contextlib.suppress(AttributeError):
                library = self.state.targetctx.codegen().create_library(function.__qualname__)
                if hasattr(library, "_final_module"):
                    library._optimize_final_module = functools.partial(_stop_at_ir, library)
                    self.state.library = library
            return super().compile_extra(function)

    return {"pipeline_class": InlineOnly}


def if_known(**options: Any) -> dict[str, Any]:
    """Return those of these undocumented options of `njit` that this release of Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _meaning(value: Any) -> str:
    """The same in every process, since it ends up in the names of cached symbols."""
    if isinstance(value, int | float):
        return repr(value)
    if id(value) in _digests:
        return _digests[id(value)]
    name: str = value.__name__  # of an intrinsic, or a module
    if _named.setdefault(name, value) is not value:
        raise ValueError(f"two intrinsics are named {name!r}")
    return name


def shared(function: Any, jit: Callable[[Any], Any], kind: str) -> Any:
    """`jit(function)`, or what that gave for its like. It may name only globals that exist."""
    code, scope = function.__code__, function.__globals__
    names = [op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL"]
    used = {name: scope[name] for name in names if name in scope}
    meanings = {name: _meaning(value) for name, value in used.items()}
    identity = kind, code.co_name, code.co_code, code.co_consts, code.co_names, meanings
    digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
    if digest not in _compiled:
        # Numba's cache imports each helper's module, so that must not be one program's own.
        copy = FunctionType(code, used | {"__name__": __name__})
        copy.__qualname__ = f"{code.co_name}_{digest}"
        _compiled[digest] = jit(copy)
        _digests[id(_compiled[digest])] = digest
    return _compiled[digest]
