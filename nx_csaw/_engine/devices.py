"""Which engines a call runs on. CUDA is touched only once a call may use it."""

import functools
import importlib.util
import os
import warnings

from .cpu import CpuEngine
from .cuda import CudaEngine
from .device import Device
from .engine import Engine
from .settings import Settings

_INSTALL = (
    'install nx-csaw with its extra for your CUDA version: pip install ".[cuda12]" or ".[cuda13]"'
)

_used_by: int | None = None  # the process that started CUDA


class NoGpuError(RuntimeError):
    """Its text says what is missing."""


def _find_gpus() -> list[Device]:
    if importlib.util.find_spec("cupy") is None:
        raise NoGpuError(f"CuPy is not installed; {_INSTALL}")
    try:
        from .cupy_device import all_devices
    except Exception as error:  # a broken CUDA installation fails in many ways
        raise NoGpuError(f"CuPy does not import ({error}); {_INSTALL}") from error
    try:
        return all_devices()
    except RuntimeError as error:
        raise NoGpuError(
            f"CuPy finds no GPU ({error}). Install an NVIDIA driver as recent as CuPy's CUDA "
            "version, and check that nvidia-smi lists the GPU"
        ) from error


@functools.cache
def _survey() -> list[Device] | str:
    """The GPUs, or why there are none."""
    global _used_by
    try:
        found = _find_gpus()
    except NoGpuError as error:
        return str(error)
    _used_by = os.getpid()
    return found or "CuPy finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES"


def gpus() -> list[Device]:
    """Raises NoGpuError rather than return none."""
    found = _survey()
    if isinstance(found, str):
        raise NoGpuError(found)
    if _used_by != os.getpid():
        raise NoGpuError("CUDA cannot be used in a forked process; start processes with 'spawn'")
    return found


@functools.cache
def _is_trusted(device: Device) -> bool:
    from nx_csaw._algorithms.catalogue import quick_check

    try:
        problem = quick_check(f"cuda:{device.index}")
    except Exception as error:  # whatever went wrong, the CPU can still do the job
        problem = f"{type(error).__name__}: {error}"
    if problem:
        warnings.warn(
            f"nx-csaw will use the CPU, because cuda:{device.index} failed its first-use check "
            f"({problem}). Run `nx-csaw doctor` for a full report",
            RuntimeWarning,
            stacklevel=2,
        )
    return not problem


def _current_gpu() -> Device:
    found = gpus()
    return found[found[0].current_index()]


def choose_engines(settings: Settings) -> list[Engine]:
    wanted = settings.device
    if wanted == "auto":
        try:
            if _is_trusted(device := _current_gpu()):
                return [CudaEngine(device)]
        except NoGpuError:
            pass
    if wanted in ("auto", "cpu"):
        return [CpuEngine(settings.threads)]
    try:
        found = gpus()
    except NoGpuError as error:
        raise NoGpuError(f"device is {wanted!r}, but {error}. Or set device='cpu'") from None
    if wanted == "cuda":
        return [CudaEngine(_current_gpu())]
    indices = [
        int(name.removeprefix("cuda:"))
        for name in ([wanted] if isinstance(wanted, str) else wanted)
    ]
    if max(indices) >= len(found):
        raise NoGpuError(f"there is no cuda:{max(indices)}; the last GPU is cuda:{len(found) - 1}")
    return [CudaEngine(found[index]) for index in indices]
