"""A `Config` whose `with` blocks do not leak between threads, or between the tasks of asyncio.

NetworkX's saves all values and puts them back, which is right only if blocks end in the reverse of
the order in which they began. Here a block never overwrites anything: each value is kept with the
block that set it, and is dropped with it. What a reader sees is put together from those.

A reader with no block sees all open blocks, and the latest value wins. A reader with a block sees
its own, and under them those that the main thread had open when it began: a program's outer ones.
"""

import functools
import inspect
import os
import threading
from contextvars import ContextVar
from typing import Any, Self

from networkx.utils.configs import Config

Values = dict[str, Any]

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class _Block:
    def __init__(self, outer: "_Block | None", inherited: list["_Block"]) -> None:
        self.outer, self.thread, self.is_entered = outer, threading.current_thread(), False
        self.under: list[_Block] = [*outer.under, outer] if outer else inherited


class Blocks:
    def __init__(self, defaults: Values) -> None:
        self._set: dict[tuple[_Block | None, str], Any] = {  # the latest last
            (None, key): value for key, value in defaults.items()
        }
        self._open: dict[_Block, None] = {}
        self._innermost: ContextVar[_Block | None] = ContextVar("nx-csaw settings", default=None)
        self._seen: dict[_Block | None, Values] = {}

    def _own(self) -> _Block | None:
        """A task may outlive the block in which it was made."""
        block = self._innermost.get()
        while block is not None and block not in self._open:
            block = block.outer
        return block

    def values(self) -> Values:
        """What the caller sees. It is the same dict until something changes."""
        own = self._own()
        values = self._seen.get(own)
        if values is None:
            with _lock:
                entries = list(self._set.items())
                if own is not None:
                    layers = [None, *own.under, own]
                    entries = [entry for at in layers for entry in entries if entry[0][0] is at]
                values = self._seen[own] = {key: value for (_, key), value in entries}
        return values

    def _write(self, block: _Block | None, values: Values) -> None:
        for key, value in values.items():
            self._set.pop((block, key), None)
            self._set[block, key] = value
        self._seen.clear()

    def _close(self, block: _Block) -> Values:
        del self._open[block]
        values = {key: self._set.pop((at, key)) for at, key in list(self._set) if at is block}
        self._seen.clear()
        return values

    def _settle(self) -> None:
        """A call that no `with` follows is an assignment."""
        me = threading.current_thread()
        for block in list(self._open):
            if not block.is_entered and (block.thread is me or not block.thread.is_alive()):
                self._write(block.outer if block.outer in self._open else None, self._close(block))

    def assign(self, key: str, value: Any) -> None:
        with _lock:
            self._settle()
            self._write(self._own(), {key: value})

    def begin(self, values: Values) -> None:
        with _lock:
            self._settle()
            main, inherited = threading.main_thread(), []
            if threading.current_thread() is not main:
                inherited = [block for block in self._open if block.thread is main]
            block = _Block(self._own(), inherited)
            self._open[block] = None
            self._innermost.set(block)
            self._write(block, values)

    def enter(self) -> bool:
        """False if no call came before."""
        block = self._own()
        if block is None or block.is_entered:
            return False
        block.is_entered = True
        return True

    def end(self) -> None:
        """A generator or an exit stack may end a block elsewhere than it began."""
        with _lock:
            self._settle()
            block = self._own()
            if block is None:
                entered = [block for block in reversed(self._open) if block.is_entered]
                me = threading.current_thread()
                block = next((block for block in entered if block.thread is me), entered[0])
            self._close(block)


class ConfigWithBlocks(Config):  # type: ignore[misc]
    """A subclass annotates each setting with its default, and checks values in `_on_setattr`.

    NetworkX makes a `Config` a dataclass, but nothing here depends on that.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "_defaults" not in vars(cls):  # a dataclass with slots is a copy of its class
            cls._defaults = {name: vars(cls)[name] for name in inspect.get_annotations(cls)}

    @functools.cached_property
    def _blocks(self) -> Blocks:
        return Blocks({key: self._checked(key, value) for key, value in self._defaults.items()})

    def __getattribute__(self, name: str) -> Any:
        if name in type(self)._defaults:
            return self._blocks.values()[name]
        return object.__getattribute__(self, name)

    def _checked(self, key: str, value: Any) -> Any:
        if key not in self._defaults:
            raise AttributeError(f"Invalid config name: {key!r}")
        return self._on_setattr(key, value)

    def __setattr__(self, key: str, value: Any) -> None:
        self._blocks.assign(key, self._checked(key, value))

    def __call__(self, **values: Any) -> Self:
        self._blocks.begin({key: self._checked(key, value) for key, value in values.items()})
        return self

    def __enter__(self) -> Self:
        if not self._blocks.enter():
            raise RuntimeError("call the config with the values to set: `with config(threads=1):`")
        return self

    def __exit__(self, *_: object) -> None:
        self._blocks.end()
