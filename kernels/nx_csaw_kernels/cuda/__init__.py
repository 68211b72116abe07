"""CUDA C++ kernels. `source` joins them with a `Program` into one text for NVRTC."""
