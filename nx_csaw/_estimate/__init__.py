"""Estimates with confidence intervals. `nx_csaw.estimate` is their public module."""
