"""Runs a script under libraries whose private names have changed, as in a later release.

The names are replaced throughout a library's source as it is imported. So the library still
works, and only code from outside that uses an old name can tell.
"""

import importlib.machinery
import os
import re
import subprocess
import sys
from pathlib import Path


def rename(package, names):
    """From now on, import `package` with another name for each of `names`. Return a set, which
    collects those that were found."""
    assert package not in sys.modules
    # The group of entry points "networkx.backend_info" is public, and keeps its name.
    pattern, found = re.compile(rf"""(?<!"networkx\.)\b({"|".join(names)})\b""".encode()), set()
    words, loader = [name.encode() for name in names], importlib.machinery.SourceFileLoader
    get_code = loader.get_code

    def get_renamed_code(self, module):
        source = self.get_data(self.path) if module.partition(".")[0] == package else b""
        if not (any(word in source for word in words) and (uses := pattern.findall(source))):
            return get_code(self, module)
        found.update(use.decode() for use in uses)
        return self.source_to_code(pattern.sub(rb"\1_renamed__", source), self.path)

    loader.get_code = get_renamed_code
    return found


def run_without(hooks, script, **environment):
    """Run `script` in a new process without `hooks`, which lists names by package, and return what
    it prints. It fails on a name that its package never had."""
    lines = [
        "from tests.support.renamed import rename",
        f"_hooks = {hooks!r}",
        "_found = {package: rename(package, names) for package, names in _hooks.items()}",
        script,
        "assert _found == {package: set(names) for package, names in _hooks.items()}, _found",
    ]
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(lines)],
        cwd=Path(__file__).parents[2],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
