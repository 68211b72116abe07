"""What an earlier release pickled opens whole. The fixtures are never written again.

A folder's contents.json has what the release that wrote its pickles read from them. One pickle of
release 0.1.0 holds only calls whose draws changed in release 0.2.0, so redrawn.json beside it has
what that release read. The pickles of the PyG loaders are tested in tests/pyg.
"""

import json
import pickle
from pathlib import Path

import pytest

from tests.pickles.examples import contents

FIXTURES = sorted(Path(__file__).parent.glob("*/*.pickle"))


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_pickle_holds_what_it_held(path):
    expected = json.loads(path.with_name("contents.json").read_text())
    if (redrawn := path.with_name("redrawn.json")).exists():
        expected |= json.loads(redrawn.read_text())
    assert contents(pickle.loads(path.read_bytes())) == expected[path.stem]
