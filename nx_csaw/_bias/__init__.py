"""From Python lambdas to kernel source: trace, plan, lower."""
