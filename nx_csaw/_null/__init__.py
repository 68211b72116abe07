"""Random graphs with the degrees of a given one, and tests of a statistic against them."""
