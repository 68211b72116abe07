"""Prints a pin of each dependency at the lowest release that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path


def lowest_pin(requirement):
    if not (match := re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)):
        raise ValueError(f"{requirement!r} must have the form name>=version")
    return "==".join(match.groups())


def lowest_pins():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    return [lowest_pin(requirement) for requirement in project["dependencies"]]


if __name__ == "__main__":
    print(*lowest_pins())
