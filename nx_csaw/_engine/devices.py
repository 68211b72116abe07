"""Which engines a call runs on."""

from .cpu import CpuEngine
from .engine import Engine
from .settings import Settings


def choose_engines(settings: Settings) -> list[Engine]:
    return [CpuEngine(settings.threads)]
