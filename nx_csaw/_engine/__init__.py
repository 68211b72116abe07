"""From a plan and a `Graph` to arrays: on a CPU or on GPUs, by partitions, or over Dask."""
