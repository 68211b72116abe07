"""Refusing, before it starts, a request that would exhaust memory."""

from pathlib import Path

import psutil

_ALWAYS_FITS = 2**26
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(MemoryError):
    """A request that was refused before it began."""


def describe(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.0f} PB"


def available() -> int:
    """Bytes that this process can still take, a container's limit included."""
    free = int(psutil.virtual_memory().available)
    for path in _CGROUP_LIMITS:
        try:
            limit = int(Path(path).read_text())
        except (OSError, ValueError):
            continue
        free = min(free, limit - int(psutil.Process().memory_info().rss))
    return max(free, 0)


def fits(size: int) -> bool:
    return size < _ALWAYS_FITS or size <= available()


def require(size: int, what: str, advice: str, free: int | None = None) -> None:
    """Raise MemoryError unless `size` bytes fit in `free`, by default the host's memory."""
    if free is None and not fits(size):
        free = available()
    if free is not None and size > free:
        raise TooLargeError(
            f"{what} would take {describe(size)}, and {describe(free)} is available. {advice}"
        )
