"""How much memory a call takes."""

import tracemalloc


def with_peak(call):
    """What `call` returns, and the most bytes that Python and NumPy held for it at once."""
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
