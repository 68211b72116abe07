"""A snapshot of `nx.config.backends.csaw`, taken when a call begins."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import networkx as nx


@dataclass
class Settings:
    """Never changed once made. It is not frozen only because that would slow a small call."""

    device: str | list[str]
    threads: int | None
    memory_limit: int | None
    partitions: int | None
    scheduling: tuple[str, ...]
    client: Any
    detection: str
    selection: str
    collision: str
    progress: bool

    @property
    def names_a_gpu(self) -> bool:
        return self.device not in ("auto", "cpu")

    def quiet(self) -> "Settings":
        return dataclasses.replace(self, progress=False) if self.progress else self

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"client": None}  # a client belongs to one process


def current() -> Settings:
    """Return the settings that hold in this thread now."""
    config = getattr(nx.config.backends, "csaw", None)
    if config is None:
        raise ImportError(
            "NetworkX does not know the backend 'csaw', so nx-csaw is on the path without being "
            "installed. Run `pip install .` in its folder, and start Python again"
        )
    return Settings(**config._blocks.values())
