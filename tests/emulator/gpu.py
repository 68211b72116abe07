"""One emulated GPU: its memory, its streams, and a record of what it was asked to do.

Work is only queued. It happens when the host waits for it, or for something that an event orders
after it. So whatever forgets to wait sees what was there before.
"""

import functools
import random
from collections import deque
from dataclasses import dataclass, field

from . import machine


class Stream:
    """`clock` says how much of each stream's work is ordered before this one's next."""

    def __init__(self):
        self.pending, self.done, self.clock = deque(), 0, {}

    def run_until(self, position):
        while self.done < position:
            self.done += 1
            self.pending.popleft()()


def _join(clock, other):
    clock.update({stream: n for stream, n in other.items() if n > clock.get(stream, 0)})


@dataclass
class Launch:
    kernel: str
    blocks: int = 0
    items: int | None = None  # None for CuPy's own kernels
    stream: Stream | None = None  # None for the default one
    counts: dict = field(default_factory=dict)  # once it has run


class Gpu:
    model = "emulated GPU"

    def __init__(self, *, seed=0, memory=2**32, multiprocessors=1, capability=(7, 5)):
        self.memory, self.multiprocessors, self.capability = memory, multiprocessors, capability
        self.random = random.Random(seed)
        self.default_stream = Stream()
        self._streams = {self.default_stream}
        self._seen_by_host = {}  # a clock
        self._recent = []  # (stream, position, ticks) of work that a later one might not wait for
        self.used = self.pinned = 0
        self.forget()

    def forget(self):
        """Begin the record anew."""
        self.launches, self.allocations, self.downloads = [], [], []
        self.uploaded, self.peak = 0, self.used

    @property
    def downloaded(self):
        return sum(self.downloads)

    @property
    def own_launches(self):
        return [launch for launch in self.launches if launch.items is not None]

    def enqueue(self, stream, work):
        self._streams.add(stream)
        _join(stream.clock, self._seen_by_host)
        stream.pending.append(work)
        stream.clock[stream] = stream.done + len(stream.pending)

    def enqueue_checked(self, stream, work):
        """`work` gets the ticks of whatever has run and is not ordered before it."""

        def run():
            unordered = [ticks for s, n, ticks in self._recent if n > clock.get(s, 0)]
            first = machine.now() + 1
            work(unordered)
            self._recent.append((stream, clock[stream], (first, machine.now())))

        self.enqueue(stream, run)
        clock = dict(stream.clock)

    def wait(self, stream, event):
        """An event is a copy of its stream's clock."""
        self.enqueue(stream, functools.partial(self._run_up_to, event))
        _join(stream.clock, event)

    @staticmethod
    def _run_up_to(event):
        for stream, position in event.items():
            stream.run_until(position)

    def reach(self, event):
        """The host waits."""
        try:
            self._run_up_to(event := dict(event))
        except machine.KernelError:  # as on a GPU, nothing runs after a fault
            for stream in self._streams:
                stream.done += len(stream.pending)
                stream.pending.clear()
            raise
        _join(self._seen_by_host, event)
        if all(self._seen_by_host.get(s, 0) >= s.done for s in self._streams) and not any(
            stream.pending for stream in self._streams
        ):
            self._recent.clear()
            self._streams = {self.default_stream}

    def synchronize(self):
        for stream in list(self._streams):
            self.reach(stream.clock)
