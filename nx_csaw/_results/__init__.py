"""From kernels' arrays to what users take away: lists, frames and NetworkX graphs."""
