"""One module a suite, each with a function `measure(run)`."""

SUITES = (
    "walks",
    "neighbours",
    "subgraphs",
    "networkx",
    "results",
    "costs",
    "scaling",
    "ablations",
    "out-of-memory",
    "dask",
    "gpu",
)
