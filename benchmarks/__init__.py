"""Benchmarks that check their answers. Run `python -m benchmarks --help` from the checkout."""
