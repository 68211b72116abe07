"""The graph store: one file, mapped into memory. docs/store-format.md specifies it."""
