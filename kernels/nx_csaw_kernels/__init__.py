"""The kernels of nx-csaw: arrays in, arrays out. Private; import `nx_csaw` instead.

`cpu/` (Numba) and `cuda/` (CUDA C++) hold the same kernels under the same names. Both read their
arguments from the structs in `layout`, and both are specialised by a `Program`.
"""
