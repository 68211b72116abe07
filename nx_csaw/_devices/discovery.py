"""Finds this machine's GPUs. CUDA is touched only once a call may use it."""

from __future__ import annotations

import functools
import importlib.util
from typing import TYPE_CHECKING

from nx_csaw._graph import gpu
from nx_csaw._graph.gpu import NoGpuError as NoGpuError

if TYPE_CHECKING:
    from .cupy_device import Device

_INSTALL = (
    'install nx-csaw with its extra for your CUDA version: pip install ".[cuda12]" or ".[cuda13]"'
)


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
    """Return the GPUs, or a sentence that says why there are none."""
    try:
        found = _find_gpus()
    except NoGpuError as error:
        return str(error)
    gpu.start()
    return found or "CuPy finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES"


def has_gpus() -> bool:
    return not gpu.is_forked() and not isinstance(_survey(), str)


def gpus() -> list[Device]:
    """Return this machine's GPUs. If it has none, raise NoGpuError with the reason."""
    gpu.refuse_fork()
    if isinstance(found := _survey(), str):
        raise NoGpuError(found)
    return found


def current_gpu() -> Device:
    found = gpus()
    return found[found[0].current_index()]
