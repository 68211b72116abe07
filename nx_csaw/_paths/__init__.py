"""Shortest paths and triangles on the CPU's threads, by node position."""
