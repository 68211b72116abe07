"""The command `nx-csaw`."""
