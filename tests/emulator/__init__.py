"""A GPU in software, on which the real CUDA engine runs the real .cu sources.

`simt.cpp` runs a kernel's threads as fibres; `cuda_shim.h` gives g++ CUDA's built-ins; `xp` stands
in for CuPy's arrays; `device` puts them behind the engine's device interface.
"""
