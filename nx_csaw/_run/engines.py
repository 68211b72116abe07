"""Which engines a call runs on."""

import sys
from typing import Any

from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._devices.cuda_engine import CudaEngine
from nx_csaw._devices.discovery import NoGpuError, current_gpu, gpus, has_gpus
from nx_csaw._devices.engine import Engine
from nx_csaw._graph import arrays
from nx_csaw._jobs.job import Job
from nx_csaw._residency.array_cache import held_arrays
from nx_csaw._settings import Settings

from .first_use import is_trusted

# In steps, of which a CPU takes about 10**8 a second. These are estimates: no GPU has been timed.
_WORTH_A_CALL = 2**17  # against a GPU's launches and waits
_WORTH_STARTING = 2**26  # against importing CuPy and starting CUDA
_ARCS_FOR_A_STEP = 8  # that can be uploaded in its time


def _is_worth_a_gpu(job: Job[Any]) -> bool:
    """Return whether this large call and those before it would pay for uploading the graph."""
    if (steps := job.parallel_steps()) < _WORTH_A_CALL:
        return False
    held = held_arrays(job.graph)
    held.parallel_steps += steps
    price = job.graph.csr.arc_count / _ARCS_FOR_A_STEP
    return held.parallel_steps >= price + _WORTH_STARTING * ("cupy" not in sys.modules)


def _automatic(job: Job[Any]) -> Engine | None:
    rows = job.graph.csr.offsets
    if not arrays.on_host(rows):
        device = gpus()[rows.device.id]
    elif _is_worth_a_gpu(job) and has_gpus():
        device = current_gpu()
    else:
        return None
    return CudaEngine(device) if is_trusted(device) else None


def choose_engines(settings: Settings, job: Job[Any] | None = None) -> list[Engine]:
    wanted = settings.device
    if wanted == "auto" and job is not None and (engine := _automatic(job)):
        return [engine]
    if wanted in ("auto", "cpu"):
        return [CpuEngine(settings.threads)]
    try:
        found = gpus()
    except NoGpuError as error:
        raise NoGpuError(f"device is {wanted!r}, but {error}. Or set device='cpu'") from None
    if wanted == "cuda":
        return [CudaEngine(current_gpu())]
    indices = [
        int(name.removeprefix("cuda:"))
        for name in ([wanted] if isinstance(wanted, str) else wanted)
    ]
    if max(indices) >= len(found):
        raise NoGpuError(f"there is no cuda:{max(indices)}; the last GPU is cuda:{len(found) - 1}")
    return [CudaEngine(found[index]) for index in indices]
