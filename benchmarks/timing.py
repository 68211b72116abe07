"""Timing by turns, so that a machine whose speed drifts treats every contender alike."""

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from .environments import Unavailable

T = TypeVar("T")

_FIRST_COUNT = 64


class Timing(NamedTuple):
    seconds: float
    work: float = 1  # sampled edges, where there are any

    @property
    def seps(self) -> float:
        """Millions of sampled edges a second."""
        return self.work / self.seconds / 1e6


Contender = Callable[[], Timing]


def timed(call: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def contender(
    call: Callable[[], Any], work: Callable[[Any], float] = lambda _: 1, warm: bool = False
) -> Contender:
    """Time `call` in this process. Unless `warm`, it is made now, to compile and build tables."""

    def once() -> Timing:
        seconds, result = timed(call)
        return Timing(seconds, work(result))

    if not warm:
        once()
    return once


def turn(once: Contender, least: float) -> Timing:
    """The mean of as many calls as fill `least` seconds, after one that does not count: a virtual
    machine may have taken back the memory that lay idle since the last turn."""
    if least:
        time.sleep(least / 4)  # the previous contender's OpenMP threads spin for a while
        once()
    calls = [once()]
    while sum(call.seconds for call in calls) < least:
        calls.append(once())
    return Timing(*(sum(column) / len(calls) for column in zip(*calls, strict=True)))


def take_turns(
    contenders: Mapping[str, Contender], rounds: int, least: float, lost: Callable[[str], None]
) -> dict[str, Timing]:
    """Each contender's best turn. A peer that fails is reported to `lost`, and left out."""
    turns: dict[str, list[Timing]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name in list(turns):
            try:
                turns[name].append(turn(contenders[name], least))
            except Unavailable as error:
                lost(f"{name} dropped out: {error}")
                del turns[name]
    return {name: max(timings, key=lambda t: t.seps) for name, timings in turns.items()}


def affordable(run: Callable[[int], Timing], most: int, budget: float) -> int:
    """How many items, up to `most`, a slow peer gets through in about `budget` seconds."""
    count = min(_FIRST_COUNT, most)
    run(count)  # loads and compiles
    while count < most and (seconds := run(count).seconds) < budget / 2:
        count = min(int(count * min(budget / seconds, 16)), most)
    return count
