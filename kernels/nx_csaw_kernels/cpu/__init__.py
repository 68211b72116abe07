"""Numba kernels. `loader` imports a copy of this package for each `Program`."""
