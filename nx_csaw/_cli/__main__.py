"""`python -m nx_csaw._cli`, for where the command is not on the path."""

from .main import main

if __name__ == "__main__":
    main(prog_name="nx-csaw")
